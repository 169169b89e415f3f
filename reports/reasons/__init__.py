"""Why a leg is short or uncovered, and what would mend it."""

from reports.reasons.diagnosis import Cause, Reason, explain
from reports.reasons.remedies import Remedy
from reports.reasons.rules import Rule

__all__ = ["Cause", "Reason", "Remedy", "Rule", "explain"]
