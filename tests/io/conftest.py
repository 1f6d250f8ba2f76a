import pytest

import aberth
from aberth.input.coercion import as_form


@pytest.fixture
def read(tmp_path):
    def coefficients(content, **options):
        path = tmp_path / "p.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return as_form(aberth.read(path, **options)).coefficients

    return coefficients
