-- Format 4: proposals. One becomes a run of the kind 'replan' when it is accepted, and is not in force before.

ALTER TABLE runs ADD COLUMN decision VARCHAR;
ALTER TABLE runs ADD COLUMN decided TIMESTAMPTZ;

CREATE OR REPLACE VIEW plans_in_force AS
    SELECT
        run_id, week_start, kind, created, published, cost, locomotives_used, covered, short, uncovered, open_rotas,
        running_cost, yard_cost, couplings, odd_units, whole_share, usual_share, broken_locks
    FROM runs
    WHERE kind NOT IN ('study', 'proposal') AND (state = 'finished' OR published OR decision = 'accepted')
    QUALIFY run_id = max(run_id) OVER (PARTITION BY week_start);
