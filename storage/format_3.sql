-- Format 3: locks and positions, the plan that a run started from, and the fleet as the files gave it.

CREATE TABLE locks (
    run_id INTEGER NOT NULL, locomotive VARCHAR, rule VARCHAR, train VARCHAR, departure TIMESTAMPTZ, origin VARCHAR
);
-- The input's `at` is a keyword in SQL.
CREATE TABLE positions (run_id INTEGER NOT NULL, locomotive VARCHAR, station VARCHAR, found_at TIMESTAMPTZ);
CREATE TABLE baseline_activities AS FROM activities LIMIT 0;

CREATE TABLE given_locomotives AS FROM locomotives LIMIT 0;
CREATE TABLE given_outages AS FROM outages LIMIT 0;
CREATE TABLE given_positions AS FROM positions LIMIT 0;
CREATE TABLE given_locks AS FROM locks LIMIT 0;

-- Of an earlier run's files, the best that is known is the week of the plan that its replans began from.
CREATE TEMPORARY TABLE roots AS
    WITH RECURSIVE chain AS (
        SELECT run_id, run_id AS root FROM runs WHERE parent_id IS NULL
        UNION ALL
        SELECT runs.run_id, chain.root FROM runs JOIN chain ON runs.parent_id = chain.run_id
    )
    FROM chain;
INSERT INTO given_locomotives
    SELECT roots.run_id, unit.* EXCLUDE (run_id) FROM roots JOIN locomotives AS unit ON unit.run_id = roots.root
    ORDER BY roots.run_id, unit.rowid;
INSERT INTO given_outages
    SELECT roots.run_id, outage.* EXCLUDE (run_id) FROM roots JOIN outages AS outage ON outage.run_id = roots.root
    ORDER BY roots.run_id, outage.rowid;
DROP TABLE roots;

ALTER TABLE runs ADD COLUMN broken_locks INTEGER;
ALTER TABLE runs ADD COLUMN baseline_source VARCHAR;
ALTER TABLE runs ADD COLUMN baseline_earlier BOOLEAN;
UPDATE runs SET broken_locks = 0 WHERE cost IS NOT NULL;

CREATE OR REPLACE VIEW plans_in_force AS
    SELECT
        run_id, week_start, kind, created, published, cost, locomotives_used, covered, short, uncovered, open_rotas,
        running_cost, yard_cost, couplings, odd_units, whole_share, usual_share, broken_locks
    FROM runs
    WHERE kind <> 'study' AND (state = 'finished' OR published)
    QUALIFY run_id = max(run_id) OVER (PARTITION BY week_start);
