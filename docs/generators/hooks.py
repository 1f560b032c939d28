"""Adds the generated pages to the manual. `mkdocs.yml` names this file."""

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from docs.generators import command_options, python_api, study_keys

GENERATED = {
    "reference/study-keys.md": study_keys.page,
    "reference/command-options.md": command_options.page,
    "reference/python.md": python_api.interface_page,
    "reference/contracts.md": python_api.contracts_page,
}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The manual's files, with the generated pages among them."""
    for path, write in GENERATED.items():
        files.append(File.generated(config, path, content=write()))
    return files
