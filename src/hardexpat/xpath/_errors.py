"""The exceptions of hardexpat.xpath."""

from __future__ import annotations

_EXCERPT_LENGTH = 30


class XPathError(ValueError):
    """An expression could not be compiled or evaluated."""

    __module__ = "hardexpat.xpath"


class XPathSyntaxError(XPathError):
    """The `expression` cannot be compiled; `position` is the index of the fault in it."""

    __module__ = "hardexpat.xpath"

    def __init__(self, reason: str, expression: str, position: int) -> None:
        before = expression[max(0, position - _EXCERPT_LENGTH) : position]
        super().__init__(
            f"{reason} at position {position}" + (f", after {before!r}" if before else "")
        )
        self._reason = reason
        self.expression = expression
        self.position = position

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._reason, self.expression, self.position), vars(self)


class XPathEvalError(XPathError):
    """The expression has no answer for this tree and these variables."""

    __module__ = "hardexpat.xpath"


class BudgetExceeded(XPathError):
    """The evaluation needs more than `max_steps` steps."""

    __module__ = "hardexpat.xpath"

    def __init__(self, max_steps: int, reason: str | None = None) -> None:
        advice = reason or "simplify the expression or raise max_steps"
        super().__init__(f"the evaluation needs more than max_steps={max_steps} steps: {advice}")
        self._reason = reason
        self.max_steps = max_steps

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.max_steps, self._reason), vars(self)
