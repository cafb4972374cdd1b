"""XPath 1.0 over ElementTree trees, with a step budget that bounds time and memory."""

from hardexpat.xpath._errors import BudgetExceeded, XPathError, XPathEvalError, XPathSyntaxError
from hardexpat.xpath._xpath import XPath, evaluate

__all__ = [
    "BudgetExceeded",
    "XPath",
    "XPathError",
    "XPathEvalError",
    "XPathSyntaxError",
    "evaluate",
]
