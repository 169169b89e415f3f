"""Why a leg is short or uncovered, and what would mend it."""

from reports.reasons.diagnosis import Cause, Reason, explain
from reports.reasons.obstacles import Rule

__all__ = ["Cause", "Reason", "Rule", "explain"]
