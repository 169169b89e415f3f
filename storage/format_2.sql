-- Format 2: the yard's rules and figures. New columns go last, since users' queries may count on the order.

-- The lists have no default: DuckDB cannot replay one from its log after a crash.
ALTER TABLE tasks ADD COLUMN lead VARCHAR[];
ALTER TABLE carried_over ADD COLUMN lead VARCHAR[];
ALTER TABLE changes ADD COLUMN lead VARCHAR[];
ALTER TABLE light_moves ADD COLUMN classes VARCHAR[];
ALTER TABLE classes ADD COLUMN class_group VARCHAR DEFAULT '';
UPDATE tasks SET lead = [];
UPDATE carried_over SET lead = [];
UPDATE changes SET lead = [];
UPDATE light_moves SET classes = [];

ALTER TABLE runs ADD COLUMN running_cost DOUBLE;
ALTER TABLE runs ADD COLUMN yard_cost DOUBLE;
ALTER TABLE runs ADD COLUMN couplings INTEGER;
ALTER TABLE runs ADD COLUMN odd_units INTEGER;
ALTER TABLE runs ADD COLUMN whole_share DOUBLE;
ALTER TABLE runs ADD COLUMN usual_share DOUBLE;
-- Earlier runs had no yard prices. Their counts stay null here: reports work them out from the plan.
UPDATE runs SET running_cost = cost, yard_cost = 0 WHERE cost IS NOT NULL;

CREATE OR REPLACE VIEW plans_in_force AS
    SELECT
        run_id, week_start, kind, created, published, cost, locomotives_used, covered, short, uncovered, open_rotas,
        running_cost, yard_cost, couplings, odd_units, whole_share, usual_share
    FROM runs
    WHERE kind <> 'study' AND (state = 'finished' OR published)
    QUALIFY run_id = max(run_id) OVER (PARTITION BY week_start);

CREATE OR REPLACE VIEW consists AS
    SELECT * EXCLUDE (lead), lead FROM tasks JOIN coverage USING (run_id, train, origin, start_time, is_job);
