"""How the server is reached, from the environment. A bad value stops it at start."""

import os
import re
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network

from esg.core.errors import InputError
from study.settings import MEGABYTE, whole_number


@dataclass(frozen=True)
class Hosting:
    """A server's settings: its address prefix, proxies, sign-in and limits.

    `prefix` begins and ends with a slash.
    """

    prefix: str
    proxies: tuple[IPv4Network | IPv6Network, ...]
    proxy_secret: str
    user_header: str
    editors: frozenset[str]
    session_seconds: int
    request_bytes: int
    admins: frozenset[str] = frozenset()

    @classmethod
    def from_environment(cls) -> "Hosting":
        """The settings in the BALLAST_ variables. Raises InputError for a bad one."""
        proxies, header = _proxies(), _text("BALLAST_USER_HEADER")
        if not re.fullmatch(r"[A-Za-z0-9-]*", header):
            raise InputError(
                f"BALLAST_USER_HEADER is {header!r}. Use letters, digits and hyphens, "
                "such as X-Remote-User."
            )
        if header and not proxies:
            raise InputError(
                "BALLAST_USER_HEADER is set, but anyone can send a header. "
                "Set BALLAST_TRUSTED_PROXIES to the proxy's address."
            )
        return cls(
            prefix=_prefix(),
            proxies=proxies,
            proxy_secret=_text("BALLAST_PROXY_SECRET"),
            user_header=header,
            editors=frozenset(name.casefold() for name in _listed("BALLAST_EDITORS")),
            session_seconds=whole_number("BALLAST_SESSION_HOURS", 12) * 3600,
            request_bytes=whole_number("BALLAST_REQUEST_MB", 64) * MEGABYTE,
            admins=frozenset(name.casefold() for name in _listed("BALLAST_ADMINS")),
        )

    def trusts(self, peer: str | None) -> bool:
        """Whether an IP address is in one of the trusted proxies' networks."""
        address = parsed_address(peer)
        return address is not None and any(address in network for network in self.proxies)


def parsed_address(text: str | None) -> IPv4Address | IPv6Address | None:
    """The IP address in a text, or None if it holds none."""
    try:
        address = ip_address(text or "")
    except ValueError:
        return None
    # A socket that listens on both families reports IPv4 peers as ::ffff:a.b.c.d.
    return getattr(address, "ipv4_mapped", None) or address


def _text(name: str) -> str:
    return os.environ.get(name, "").strip()


def _listed(name: str) -> list[str]:
    return [entry.strip() for entry in _text(name).split(",") if entry.strip()]


def _prefix() -> str:
    text = _text("BALLAST_URL_PREFIX")
    path = f"/{text.strip('/')}/" if text.strip("/") else "/"
    if not re.fullmatch(r"(/[A-Za-z0-9][A-Za-z0-9._-]*)*/", path):
        raise InputError(f"BALLAST_URL_PREFIX is {text!r}. Set it to a path such as /ballast.")
    return path


def _proxies() -> tuple[IPv4Network | IPv6Network, ...]:
    try:
        return tuple(ip_network(network) for network in _listed("BALLAST_TRUSTED_PROXIES"))
    except ValueError as error:
        raise InputError(
            f"BALLAST_TRUSTED_PROXIES: {error}. List addresses or networks, "
            "such as 127.0.0.1,10.1.2.0/24."
        ) from None
