import pyoxigraph
import pytest

from dlhr.logic.relative_iris import resolved

REFERENCES = ["", "g", "./g/", "/g", "//h/g", "?y", "#", "#s", "g?y/../x#s", ".", "..", "g/../h"]


@pytest.mark.parametrize("base", ["http://a/b/c/d;p?q#f", "s3://a/b/c", "urn:x:a/b/c", "http://a"])
def test_any_scheme_is_resolved_as_in_turtle(base):
    for reference in REFERENCES:
        text = f"<{reference}> <urn:p> 1 ."
        (triple,) = pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE, base_iri=base)
        assert resolved(reference, base) == triple.subject.value, reference
