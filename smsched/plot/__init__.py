"""Pictures of schedules and of the progress of a run. They need no screen."""

from smsched.plot.chart import gantt
from smsched.plot.trace import progress

__all__ = ["gantt", "progress"]
