"""A warning as results hold it."""


class WarningText(str):
    """The sentence of a warning. Programs should go by its `kind`, such as 'drift', and not by its words."""

    kind: str = "other"


def warning_text(sentence: str, kind: str) -> WarningText:
    warning = WarningText(sentence)
    warning.kind = kind
    return warning


def kind_of(warning: str) -> str:
    return warning.kind if isinstance(warning, WarningText) else WarningText.kind


def reworded(warning: str, sentence: str) -> WarningText:
    return warning_text(sentence, kind_of(warning))
