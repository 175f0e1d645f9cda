from kcf_ros.evaluation.reports.tables import escape, figure_table


def test_figures_line_up_and_empty_columns_are_left_out():
    rows = {"kcf_raw": {"a": 0.5, "b": None}, "a|b": {"a": None}}
    assert figure_table("Title", "Name", rows, {"a": ("Score", ".2f"), "b": ("B", "")}) == (
        "Title\n\n"
        "| Name    | Score |\n"
        "| ------- | ----: |\n"
        "| kcf_raw |  0.50 |\n"
        "| a\\|b    |       |\n"
    )


def test_names_are_not_markup():
    assert escape("_a_ *b* <i>\n[c](d)") == r"\_a\_ \*b\* \<i> \[c](d)"
