"""Orders with operations. Each operation is a job named ORDER/OPERATION, which follows the one before it."""

SEPARATOR = "/"


def operation_name(order: str, operation: str) -> str:
    return f"{order}{SEPARATOR}{operation}"
