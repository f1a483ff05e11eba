from smsched.models.inputs.intake import Undated as Undated
from smsched.models.inputs.intake import Unfixed as Unfixed
