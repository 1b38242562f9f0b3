"""How each field of an EMTP record is read, and what is refused."""

import pytest


def fs(data="0,1,1,2,1,S0,", body="1\n;\n1 2", pins="y,x,", name="f"):
    return f"_c_fs;{name};2;2;{pins}\n{data}\n{body}\n"


def cmp(data="0,S1,", pins="y,x,r,", body=""):
    return f"_c_cmp;c;3;3;{pins}\n{data}\n{body}"


def model(outcome):
    (line,) = [line for line in outcome.statements if line.startswith(".model")]
    return line


def test_a_transfer_function_has_the_sources_method_and_an_explicit_history(convert):
    assert convert(fs()).statements == [
        "a_f x y m_f",
        '.model m_f laplace(gain=1 num=[1] den=[1 2] method="trapezoidal" interp="ramped" '
        "history=0)",
        "r_f x 0 1e12",
    ]


@pytest.mark.parametrize("record, interp, saved", [
    (fs("0,1,1,2,1,S1,?s,"), "stepped", True),
    (fs("0,1,1,2,1,S0,,"), "ramped", False),
    (fs("0,1,1,2,1,?s,"), "ramped", True),
    (fs("0,1,1,2,1,,?s"), "ramped", True),
    (fs("0,1,1,2,1"), "ramped", False),
    (cmp("0,S0,?s,"), "ramped", True),
    (cmp("0,S1"), "stepped", False),
    (cmp("0,?s,"), "stepped", True),
    (cmp("0,"), "stepped", False),
])
def test_mode_and_scope_are_both_optional(convert, record, interp, saved):
    outcome = convert(record)
    assert f'interp="{interp}"' in model(outcome)
    assert (".save all v(y)" in outcome.statements) == saved


@pytest.mark.parametrize("record, ending", [
    (cmp("0,S1,"), '"stepped")'),
    (cmp("0.0,S1,"), " history=0)"),
    (cmp("-1,S1,"), " history=-1)"),
    (cmp("H,S1,", body="0\n"), " history=0)"),
    (cmp("H,S1,", body="cos(t)/2\n;\n"), " history=0.5)"),
    (cmp("#h#,S1,", body="h=0;"), '"stepped")'),
    (cmp("#h#,S1,", body="h=0.0;"), " history={h})"),
])
def test_for_the_comparator_0_inherits_and_0_point_0_is_zero(convert, record, ending):
    assert model(convert(record)).endswith(ending)


@pytest.mark.parametrize("function, ending", [
    ("5", "history=5)"),
    ("1+2*t+3*t^2+4*t^3", "history=1 history_derivs=[2 6])"),
    ("#a#*SIN(#w#*T)", "history=0 history_derivs=[{a*w}])"),
    ("exp(-t/#T#)", "history=1 history_derivs=[{-1/t} {1/pow(t,2)}])"),
    ("#wave#", "history=0 history_derivs=[{w}])"),
])
def test_a_history_function_gives_a_derivative_for_each_state(convert, function, ending):
    record = "wave=sin(w*t);\n" + fs("H,1,1,4,1,S0,", f"{function}\n;\n1\n;\n1 3 3 1")
    assert model(convert(record)).endswith(ending)


@pytest.mark.parametrize("roots", [
    "-1+2j -1-2j", "-1+2i -1-2i", "-1+j2 -1-J2", "-1e+0+2e0j -1.0-2.j", "-1+2*j -1-j*2",
    "(-1+2j) (-1-2j)",
])
def test_spellings_of_complex_roots(convert, roots):
    outcome = convert(fs("0,3,1,2,1,S0,", f"-5\n;\n{roots}"))
    assert "zeros=[< -5 0 >] poles=[< -1 2 > < -1 -2 >]" in model(outcome)


@pytest.mark.parametrize("body", [
    "1 \n ; \n 1  2 ", "1,\n;\n1 2,", "1;\n1 2;", ";\n1\n;\n1 2\n;", "1\n\n;\n1\n2",
    "1\n* note\n;\n1\t2 // note", "1.0d0\n;\n1000m 2e+00",
])
def test_layouts_of_the_lists(convert, body):
    assert convert(fs(body=body)).data == convert(fs()).data


def test_definitions_become_parameters_in_the_order_of_use(convert):
    text = "Ka = 2*Tb; unused='text';\n" + fs("0,1,1,2,#Ka#,S0,", "1\n;\n1 #Tb#") + "Tb=1e-3;\n"
    outcome = convert(text)
    assert outcome.statements[:2] == [".param tb=0.001", ".param ka={2*tb}"]
    assert "gain={ka} num=[1] den=[1 {tb}]" in model(outcome)
    assert "unused" not in outcome.text


def test_param_supplies_and_overrides(convert):
    text = "K=1;\nK=3;\n" + fs("0,1,1,2,#K#,S0,", "1\n;\n1 #T#")
    outcome = convert(text, "--param", "k=5", "--param", "T=2u", "--param", "typo=1")
    assert outcome.statements[:2] == [".param k=5", ".param t=2e-06"]
    assert "--param typo: no record uses #typo#" in outcome.messages


def test_a_name_without_a_value_is_left_to_the_deck_with_a_note(convert):
    outcome = convert(fs("0,1,1,2,#K#,S0,"))
    assert "gain={k}" in model(outcome)
    assert "in.net:2: note: #k# has no value: give --param k=VALUE" in outcome.messages


def test_names_may_stand_for_counts_modes_and_whole_lists(convert):
    text = "n=2; mode='S1'; kind=2; den=[T 1]; T=4;\n"
    text += fs("0,#kind#,1,#n#,1,#mode#,", "1\n;\n#den#")
    line = model(convert(text))
    assert 'den=[{t} 1] order="descending"' in line and 'interp="stepped"' in line


def test_a_long_chain_of_definitions(convert):
    chain = "p0=1;\n" + "".join(f"p{k + 1}=p{k};\n" for k in range(1500))
    assert convert(chain + fs("0,1,1,2,#p1500#,")).statements[1500] == ".param p1500={p1499}"


def test_names_that_ngspice_would_misread_are_respelt_and_stay_distinct(convert):
    outcome = convert(fs(pins="débit,debit,", name="f (1)") + fs(pins="a/b,GND,", name="f [1]"))
    instances = [line for line in outcome.statements if line.startswith("a_")]
    assert instances == ["a_f__1_ debit debit_2 m_f__1_", "a_f__1__2 gnd_ a_b m_f__1__2"]
    assert "the signal 'débit' is named debit_2 in ngspice" in outcome.messages


OTHERS = "_c_sum;s1;3;3;e,a,b,\n1 -1,\n" + fs() + "_RLC;r1;2;2;a,b,\nR=1,0,0,\n@Sub;x;1;a,\n"


def test_other_devices_are_listed_by_line_and_fail(refusal):
    lines = refusal(OTHERS).splitlines()[1:]
    assert [line.partition(" is not")[0] for line in lines] == [
        "in.net:1: '_c_sum;s1'", "in.net:8: '_RLC;r1'", "in.net:10: '@Sub;x'",
    ]
    assert all("--skip-unknown" in line for line in lines)


def test_skip_unknown_lists_them_and_converts_the_rest(convert):
    outcome = convert(OTHERS, "--skip-unknown")
    assert "in.net:1: note: skipped '_c_sum;s1'" in outcome.messages
    assert "in.net:8: note: skipped '_RLC;r1'" in outcome.messages
    assert outcome.statements == convert(fs()).statements


def test_skipping_everything_is_an_error(refusal):
    message = refusal("_RLC;r;2;2;a,b,\n1,\n", "--skip-unknown")
    assert "no _c_cmp, _c_fs, _c_fslim or _c_lim record" in message


@pytest.mark.parametrize("text, line, reason", [
    ("_c_fs;f;2;2\n", 1, "expected _c_fs;name;2;2;signals"),
    ("_c_fs;f;2;2;y,x,\n", 1, "no data line"),
    (fs().replace(";2;2;", ";3;2;"), 1, "both pin counts must be 2"),
    (fs(pins="y,x,z,"), 1, "expected 2 signals"),
    (cmp(pins="y,x"), 1, "expected 3 signals"),
    (fs("0,1,1,2,"), 2, "the data line lacks gain"),
    (fs("0,4,1,2,1,"), 2, "the kind must be 1, 2 or 3"),
    (fs("0,1,x,2,1,"), 2, "numcount must be a whole number"),
    (fs("0,1,1,2,1,S2,"), 2, "expected S0 or S1, then ?s"),
    (fs("0,1,1,2,1,5,S1,"), 2, "expected S0 or S1, then ?s"),
    (fs("0,1,1,2,K,"), 2, "a parameter is written #k#"),
    (fs("0,1,1,2,1M,"), 2, "could be milli or mega"),
    (fs("0,1,1,2,1x,"), 2, "'1x' is not a number"),
    (fs("0,1,1,2,#K,"), 2, "is not closed"),
    (fs("0,1,2,2,1,"), 3, "numcount is 2, but '1' has 1"),
    (fs("0,1,1,3,1,"), 5, "dencount is 3, but '1 2' has 2"),
    (fs("0,1,0,2,1,", ";\n1 2"), 3, "numcount must be greater than 0"),
    (fs(body="1\n1 2"), 2, "a line with ;"),
    (fs(body="1\n;\n0 0"), 5, "the denominator is zero"),
    (fs(body="t\n;\n1\n;\n1 2"), 3, "a history function needs H"),
    (fs(body="1\n;\n1 2\nK=3"), 6, "lacks its ;"),
    (fs("0,1,5,2,1,", "1 1 1 1 1\n;\n1 2"), 1, "by more than 2"),
    (fs("H,1,1,2,1,"), 2, "its function is missing"),
    (cmp("H,S1,"), 2, "its function is missing"),
    (fs("H,1,1,3,1,", "1/t\n;\n1\n;\n1 2 1"), 3, "divides by zero"),
    (fs("H,1,1,3,1,", "sqrt(t)\n;\n1\n;\n1 2 1"), 3, "has no derivatives"),
    (fs("H,1,1,3,1,", "abs(t)\n;\n1\n;\n1 2 1"), 3, "cannot take the derivatives of 'abs'"),
    (fs("H,1,1,3,1,", "wave(t)\n;\n1\n;\n1 2 1"), 3, "the function 'wave' is not known"),
    (fs("0,3,1,2,1,", "-1\n;\n-1+2j -1+2j"), 5, "lacks its conjugate"),
    (fs("0,3,1,2,1,", "-1\n;\n1/j j*j"), 5, "not of the form a+bj"),
    (fs() + fs(pins="Y,x,", name="g"), 6, "the record on line 1 drives y too"),
    ("K=1;\nk=2;\n" + fs("0,1,1,2,#K#,"), 4, "defined differently on lines 1 and 2"),
    ("a=b;\nb=a;\n" + fs("0,1,1,2,#a#,"), 2, "defined through itself"),
    ("K=1+;\n" + fs("0,1,1,2,#K#,"), 1, "is incomplete"),
    ("stray text\n" + fs(), 1, "neither a record nor a name=value; definition"),
])
def test_a_bad_record_is_refused_with_its_line(refusal, text, line, reason):
    message = refusal(text)
    assert f"in.net:{line}: " in message and reason in message


@pytest.mark.parametrize("option, reason", [
    ("K", "expected NAME=VALUE"),
    ("K=", "expected NAME=VALUE"),
    ("K=1\n.control", "--param k: cannot read"),
])
def test_a_bad_param_is_refused(refusal, option, reason):
    assert reason in refusal(fs("0,1,1,2,#K#,"), "--param", option)
