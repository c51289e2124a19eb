"""One protocol for reaching the data, and its two implementations."""

from dlhr.backends.backend import Backend, ModelBackend
from dlhr.backends.local.local_backend import LocalBackend, settled
from dlhr.data.loading.contents import Contents
from dlhr.data.store.facts import Facts


def backend_for(contents: Contents) -> Backend:
    """The one place that asks where the facts are."""
    if type(contents.facts) is Facts:
        return settled(contents)
    from dlhr.backends.mapped.mapped_backend import MappedBackend

    return MappedBackend(contents)


def as_stated(contents: Contents) -> ModelBackend:
    """A back end for writing the facts out, in which none is merged or set aside.

    The facts in a database are copied for it.
    """
    if type(contents.facts) is Facts:
        return LocalBackend(contents)
    from dlhr.backends.mapped.mapped_backend import copied

    return LocalBackend(copied(contents))
