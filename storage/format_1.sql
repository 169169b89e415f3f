-- Format 1. Released formats never change: a later one is a new file that alters this one.

CREATE TABLE locoplan_format (version INTEGER NOT NULL);
INSERT INTO locoplan_format VALUES (0);

CREATE TABLE runs (
    run_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    state VARCHAR NOT NULL,
    created TIMESTAMPTZ NOT NULL,
    week_start DATE NOT NULL,
    timezone VARCHAR NOT NULL,
    settings JSON NOT NULL,
    options JSON NOT NULL,
    source VARCHAR NOT NULL,
    out VARCHAR NOT NULL,
    published BOOLEAN NOT NULL DEFAULT false,
    parent_id INTEGER,
    replan_at TIMESTAMPTZ,
    variant VARCHAR,
    error VARCHAR,
    cost DOUBLE,
    lower_bound DOUBLE,
    locomotives_used INTEGER,
    covered INTEGER,
    short INTEGER,
    uncovered INTEGER,
    open_rotas INTEGER,
    solve_seconds DOUBLE,
    result JSON,
    progress JSON
);

-- The week as each run planned it.

CREATE TABLE tasks (
    run_id INTEGER NOT NULL, train VARCHAR, origin VARCHAR, destination VARCHAR, start_time TIMESTAMPTZ,
    end_time TIMESTAMPTZ, km DOUBLE, units BIGINT, hp DOUBLE, tons DOUBLE, classes VARCHAR[], priority DOUBLE,
    is_job BOOLEAN
);
CREATE TABLE locomotives (
    run_id INTEGER NOT NULL, locomotive VARCHAR, class VARCHAR, station VARCHAR, available_from TIMESTAMPTZ,
    shop_due TIMESTAMPTZ, shop_minutes BIGINT
);
CREATE TABLE classes (
    run_id INTEGER NOT NULL, class VARCHAR, hp DOUBLE, tons DOUBLE, axles BIGINT, weekly_cost DOUBLE,
    cost_per_km DOUBLE, deadhead_cost_per_km DOUBLE
);
CREATE TABLE stations (
    run_id INTEGER NOT NULL, station VARCHAR, turn_minutes BIGINT, min_end_hp DOUBLE, name VARCHAR, timezone VARCHAR,
    lat DOUBLE, lon DOUBLE
);
CREATE TABLE shops (run_id INTEGER NOT NULL, station VARCHAR, capacity BIGINT, day DATE);
CREATE TABLE outages (run_id INTEGER NOT NULL, locomotive VARCHAR, start_time TIMESTAMPTZ, end_time TIMESTAMPTZ);
CREATE TABLE light_moves (run_id INTEGER NOT NULL, origin VARCHAR, destination VARCHAR, minutes BIGINT, km DOUBLE);

-- What the solver made of it.

CREATE TABLE activities (
    run_id INTEGER NOT NULL, locomotive VARCHAR, class VARCHAR, activity VARCHAR, train VARCHAR, origin VARCHAR,
    destination VARCHAR, start_time TIMESTAMPTZ, end_time TIMESTAMPTZ
);
CREATE TABLE coverage (
    run_id INTEGER NOT NULL, train VARCHAR, origin VARCHAR, start_time TIMESTAMPTZ, is_job BOOLEAN, status VARCHAR,
    working VARCHAR[], carried VARCHAR[], missing_units BIGINT, missing_hp DOUBLE, missing_tons DOUBLE,
    shortfall_cost DOUBLE
);
CREATE TABLE costs (run_id INTEGER NOT NULL, part VARCHAR, amount DOUBLE);
CREATE TABLE windows (
    run_id INTEGER NOT NULL, start_time TIMESTAMPTZ, end_time TIMESTAMPTZ, fixed_until TIMESTAMPTZ, cost DOUBLE,
    lower_bound DOUBLE, seconds DOUBLE, nodes BIGINT, fallback VARCHAR, trace JSON
);
CREATE TABLE fixed_windows AS FROM windows LIMIT 0;
CREATE TABLE fixed_activities AS FROM activities LIMIT 0;

-- Replans.

CREATE TABLE events (run_id INTEGER NOT NULL, event VARCHAR, description VARCHAR, detail JSON);
CREATE TABLE carried_over AS FROM tasks LIMIT 0;
CREATE TABLE changes (
    run_id INTEGER NOT NULL, train VARCHAR, origin VARCHAR, destination VARCHAR, start_time TIMESTAMPTZ,
    end_time TIMESTAMPTZ, km DOUBLE, units BIGINT, hp DOUBLE, tons DOUBLE, classes VARCHAR[], priority DOUBLE,
    is_job BOOLEAN, working_before VARCHAR[], carried_before VARCHAR[], working_after VARCHAR[],
    carried_after VARCHAR[], status_before VARCHAR, status_after VARCHAR
);

CREATE VIEW plans_in_force AS
    SELECT run_id, week_start, kind, created, published, cost, locomotives_used, covered, short, uncovered, open_rotas
    FROM runs
    WHERE kind <> 'study' AND (state = 'finished' OR published)
    QUALIFY run_id = max(run_id) OVER (PARTITION BY week_start);

CREATE VIEW consists AS
    SELECT * FROM tasks JOIN coverage USING (run_id, train, origin, start_time, is_job);

CREATE VIEW daily_coverage AS
    SELECT
        run_id,
        CAST(timezone(r.timezone, c.start_time) AS DATE) AS day,
        count(*) FILTER (c.status = 'covered') AS covered,
        count(*) FILTER (c.status = 'short') AS short,
        count(*) FILTER (c.status = 'uncovered') AS uncovered
    FROM coverage AS c JOIN runs AS r USING (run_id)
    GROUP BY ALL;

CREATE VIEW fleet_hours AS
    SELECT
        run_id, class, activity,
        count(DISTINCT locomotive) AS locomotives,
        sum(epoch(end_time) - epoch(start_time)) / 3600 AS hours
    FROM activities
    GROUP BY ALL;
