"""The former name of `python_api`."""

from linearq_cli.model.python_api import from_python, in_keywords, public  # noqa: F401
