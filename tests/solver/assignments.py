def is_feasible(assignment):
    """Whether its flows balance, keep within the limits on carried units and shops, and owe nothing."""
    model, slack = assignment.model, assignment.slack
    balanced = abs(slack[: model.carrying_row]).max(initial=0) < 1e-6
    within_limits = slack[model.carrying_row : model.role_row].min(initial=0) > -1e-6
    return bool(balanced and within_limits and not assignment.owes)
