from typing import Any

from smsched.models.form.jobs import new_jobs


class Jobs:
    def __new__(cls, *fields: Any) -> Any:
        return new_jobs(*fields)
