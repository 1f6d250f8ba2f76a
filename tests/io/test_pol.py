from fractions import Fraction

import pytest

import aberth


@pytest.fixture(params=["p.pol", "no-suffix"])
def read(request, tmp_path):
    def form(text):
        (tmp_path / request.param).write_bytes(text.encode())
        return aberth.read(tmp_path / request.param)

    return form


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Degree=2;\nReal;\nInteger;\n2 -3 1", [1, -3, 2]),
        ("! title\r\n\r\n dEgReE = 2 ;\r\nREAL;\r\n2 ! constant; first\r\n-3\r\n1", [1, -3, 2]),
        ("Degree=1;\n1 2 3 -4", ["3-4j", "1+2j"]),
        ("Complex;\nReal;\nDegree=1;\nRational;\n3/-4 +2", [2, Fraction(-3, 4)]),
        ("Degree=2;\nReal;\n-.5 5. 1@2", [100, 5, Fraction(-1, 2)]),
        ("Degree=2;\nReal;\nSparse;\n2 1 0 -4", [1, 0, -4]),
        ("dri 0 2  2 -3 1", [1, -3, 2]),
        ("drf 0 1  -0.25 1", [1, Fraction(-1, 4)]),
        ("drq 0 1  1 2  3 1", [3, Fraction(1, 2)]),
        ("dcq 0 1  1 2 1 -3  3 1 0 1", [3, "1/2-1/3j"]),
        ("sci 0 2  2  0 -4 0  2 1 0", [1, 0, -4]),
        ("srq 0 2  1  0 -1 4  2 1 1", [1, 0, Fraction(-1, 4)]),
        (f"dri 0 1 1 {'9' * 6000}", [10**6000 - 1, 1]),
        # Where MPSolve misreads.
        ("Real; a remark\nDegree=2; another\nInteger; (last)\n2 -3 1", [1, -3, 2]),
        ("Degree=2; Real; 2 -3\n1", [1, -3, 2]),
        ("Degree=2; Real; Integer;\n2 -3 1", [1, -3, 2]),
        ("Degree=2;\n\n  ! indented\nReal;\n2 -3 1", [1, -3, 2]),
        ("Degree=1;\nReal;\nPrecision=5;\n-0.1 1", [1, Fraction(-1, 10)]),
        ("Degree=1;\nReal;\nInteger;\n0.5 2.0", [2, Fraction(1, 2)]),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_monomial(read, text, expected):
    assert read(text).coefficients == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Chebyshev;\nDegree=2;\nReal;\n1/2 0 1", [-0.5, 0.5]),
        ("Chebyshev;\nSparse;\nDegree=2;\nReal;\n2 1\n0 1/2", [-0.5, 0.5]),
        ("Secular;\nDegree=1;\nReal;\n2 5", [7]),
        ("Secular;\nSparse;\nDegree=1;\n2 1 5 -3", [7 - 2j]),
        ("uri 0 1", [-1]),
    ],
)
def test_other_bases(read, text, expected):
    exact = read(text).exact()
    assert max(exact.real.degree(), exact.imag.degree()) == len(expected)
    for root in expected:
        terms = (complex(int(exact.real[k]), int(exact.imag[k])) * root**k for k in range(3))
        assert sum(terms) == 0


@pytest.mark.parametrize(
    ("text", "message", "expected"),
    [
        ("dri 0 1\n1 2\n3 4", "line 3: the last 2 entries are ignored", [2, 1]),
        ("sri 0 1 2\n0 1\n1 2\n8 1", "line 4: the last 2 entries are ignored", [2, 1]),
        ("sri 0 1 3\n0 1\n1 2", "line 3: the file ends after 2 of the 3 terms", [2, 1]),
        ("sri 0 1 3\n1 2\n0 1", "line 3: the file ends after 2 of the 3 terms", [2, 1]),
        ("Degree=1; of 3\nReal;\n1 2", "line 1: 'of 3' has no ';' after it", [2, 1]),
        ("Degree=1;\nReal;\n1 2\nthe; end", "line 4: the last 2 entries are ignored", [2, 1]),
        ("dri 0 2\n1 2 0", "line 2: the top coefficient is zero", [2, 1]),
        ("Degree=5;\nReal;\nSparse;\n0 1\n1 2", "degree is 1, not 5", [2, 1]),
        ("Degree=3;\nReal;\n1 2\n3 4\n5 6", "needs the key 'Secular;'", [4, 3, 2, 1]),
    ],
)
def test_what_is_dropped_is_reported(read, text, message, expected):
    with pytest.warns(UserWarning, match=message):
        assert read(text).coefficients == expected


@pytest.mark.parametrize("body", ["1 2  3 2.0", "4 2  0 5"])
def test_a_secular_equation_that_loses_a_pole_is_reported(read, body):
    with pytest.warns(UserWarning, match=r"line 4: .* 1 root\(s\), not 2"):
        assert read(f"Secular;\nDegree=2;\nReal;\n{body}").a == [4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Degree=2;\nReal;\n2\n-3\n", "line 4: the file ends after 2 of the 3"),
        ("Degree=2;\nInteger;\n2 -3 1", "line 3: .*complex"),
        ("Degree=2;\nReal;\n2\n1d3\n1", "line 4: '1d3' is not a number"),
        ("Degree=1;\n1 2\n1e -2", "line 3: '1e' is not a number"),
        ("Degree=1;\nReal;\n1,5 1", "line 3: '1,5' is not a number"),
        ("Degree=1;\nReal;\n\nnan 1", "line 4: .*not finite"),
        ("Degree=1;\nReal;\n1/0 1", "line 3: .*divides by zero"),
        ("Degree=1;\nReal;\n0 0", "line 3: all the coefficients are zero"),
        ("Degree=1;\nReal;\n1e999999999999 1", "line 3: .*limit"),
        ("Degree=1;\nRael;\n1 1", "line 2: unknown key 'Rael'"),
        ("Degree=1;\nReal\nInteger;\n1 1", "line 2: .*no ';'"),
        ("Degree=0;\nReal;\n1", "line 1: the degree"),
        ("Degree=999999999999;\nReal;\n1 1", "line 1: the degree .*limits"),
        ("Degree=30000000;\nReal;\n1 1", "line 3: the file ends after 2"),
        ("Degree=2;\nReal;\nSparse;\n2 1\n2 3", "line 5: the power 2 is repeated"),
        ("Degree=2;\nReal;\nSparse;\n2 1\n3 3", "line 5: a power is '3'"),
        ("Degree=2;\nSparse;\n2 1 0\n0 3", "line 4: the file ends inside"),
        ("sri 0 2 3\n2 1\n1 1", "line 3: the file ends after 2 of the 3 terms"),
        ("sri 0 5 4\n0 1\n5 1\n2 1", "line 4: the file ends after 3 of the 4 terms"),
        ("drq 0 1\n1 2\n1 0", "line 3: .*divides by zero"),
        ("dri\n0\n", "line 2: the file ends before the degree"),
        ("uri\n0\n4", "line 3: "),
    ],
)
def test_bad_files_name_their_line_and_cause(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("text", ["", "1 2 3", "Real;\n1 2"])
def test_a_pol_file_needs_a_header(tmp_path, text):
    (tmp_path / "P.POL").write_text(text)
    with pytest.raises(ValueError, match=r"P\.POL: line 1: "):
        aberth.read(tmp_path / "P.POL")
