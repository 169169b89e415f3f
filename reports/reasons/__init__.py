"""Why a leg is short or uncovered, and what would mend it."""

from reports.reasons.diagnosis import Cause, Reason, explain
from reports.reasons.remedies import Remedy

__all__ = ["Cause", "Reason", "Remedy", "explain"]
