from smsched.models.flow.line import Costs as Costs
from smsched.models.flow.line import Line as Line
