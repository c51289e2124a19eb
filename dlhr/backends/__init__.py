"""One protocol for reaching the data, and its two implementations."""

from dlhr.backends.backend import Backend
from dlhr.backends.local.local_backend import LocalBackend
from dlhr.data.loading.contents import Contents
from dlhr.data.store.facts import Facts


def backend_for(contents: Contents) -> Backend:
    """The one place that asks where the facts are."""
    if type(contents.facts) is Facts:
        return LocalBackend(contents)
    from dlhr.backends.mapped.mapped_backend import MappedBackend

    return MappedBackend(contents)
