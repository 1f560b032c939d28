"""The proxies that a study can choose. A new one is added to this union."""

from typing import Annotated, TypeAlias, get_args

from pydantic import Field

from proxy.base import Proxy
from proxy.methods.curve_fitting import CurveFitting, DeltaGamma
from proxy.methods.kernel import Kernel
from proxy.methods.polynomial import Polynomial
from proxy.methods.replication.portfolio import ReplicatingPortfolio
from proxy.methods.spline import Spline

AnyProxy: TypeAlias = Annotated[
    Spline | Polynomial | Kernel | ReplicatingPortfolio | CurveFitting | DeltaGamma,
    Field(discriminator="kind"),
]


def standard_proxies() -> list[Proxy]:
    """Every kind of proxy at its default settings, for validation to compare."""
    return [kind() for kind in get_args(get_args(AnyProxy)[0])]
