-- revision is that of the solvers that made the run.
alter table _facts.runs add column revision integer default 1;

-- One row per run that a later revision of the solvers has recomputed, with the same results.
create table _facts.confirmations (run_id bigint not null, revision integer not null);

-- For a run from a log. window_days is the length of its window, or of the whole period if it covers part of one.
alter table _facts.runs add column since date;
alter table _facts.runs add column window_days double;
alter table _facts.runs add column window_group integer;

-- What the log recorded. elapsed counts from the start of the window; it and duration are in milliseconds.
create table _facts.run_outages (
    run_id bigint not null, position integer not null, state smallint not null, elapsed bigint not null,
    duration bigint not null
);

-- The replay of the log. duration is observed_time in milliseconds, which add up exactly.
create table _facts.run_observed_levels (
    run_id bigint not null, level integer not null, duration bigint not null, observed_time double not null,
    incident_count bigint not null
);
create table _facts.run_incidents (
    run_id bigint not null, level integer not null, started_at timestamp not null, ended_at timestamp not null,
    duration double not null, worst_level integer not null, components varchar[]
);
create table _facts.run_blame (
    run_id bigint not null, position integer not null, level integer not null, blamed_time double not null,
    saved_time double not null
);

-- The moment that a run describes, or the end of the span that it averages over.
alter table _facts.runs add column mission_time double;
alter table _facts.runs add column is_average boolean default false;

-- net_gain is the net probability together with from_state. Where it is null, the two are independent.
alter table _facts.run_net_derivatives add column net_gain double;

-- Whether the level is lost for good in the long run.
alter table _facts.run_repair add column is_final boolean default false;

-- One row per component and number that is neither a probability nor a rate.
create table _facts.run_figures (run_id bigint not null, position integer not null, key varchar not null, value double not null);

-- The minimal vectors' probabilities, where they are no product of the components' own.
create table _facts.run_vector_probabilities (
    run_id bigint not null, level integer not null, kind varchar not null, states integer[] not null,
    probability double not null
);
create table _facts.run_worst_moments (run_id bigint not null, level integer not null, time double not null, below double not null);
create table _facts.run_without_common_causes (run_id bigint not null, level integer not null, below double not null);
create table _facts.run_uncertainty (
    run_id bigint not null, level integer not null, below_mean double not null, below_p05 double not null,
    below_p50 double not null, below_p95 double not null, target_confidence double, sample_count bigint not null
);
create table _facts.run_uncertainty_drivers (run_id bigint not null, level integer not null, source varchar not null, share double);
create table _facts.run_upgrade_options (
    run_id bigint not null, option varchar not null, cost double not null, shortfall double not null, gain double not null
);
create table _facts.run_upgrade_plans (
    run_id bigint not null, cost double not null, shortfall double not null, options varchar[] not null,
    is_proven boolean not null
);

-- nameplate is the top block's highest demand, if it has one.
alter table _facts.models add column performance_unit varchar;
alter table _facts.models add column nameplate double;

-- duration is that of all the periods with this demand together.
alter table _facts.model_demands add column duration double;

-- One row per component that depends on others. Those with the same set_number are tied to one another by cause.
create table _facts.run_dependent_sets (
    run_id bigint not null, position integer not null, set_number integer not null, cause varchar not null
);

-- One row per component of a run with a demand profile: the fall in the expected time lost with it always at its best.
create table _facts.run_adequacy_gains (run_id bigint not null, position integer not null, gain double not null);

update _facts.model_demands set duration = periods;

update _facts.models
set nameplate = (
    list_filter(json_extract(document, '$.blocks[*]'), lambda block: (block ->> 'name') = (document ->> 'top'))[1]
    ->> '$.demand[#-1]'
)::double;

insert into _facts.run_dependent_sets
select run_id, position, 1, 'repair'
from _facts.runs
join _facts.model_components using (model_key)
where not is_independent;

-- Format 1 kept no windows, but the observed times show how long they were. Lengths that lie close make a group.
update _facts.runs
set window_days = grouped.days, window_group = grouped.number
from (
    with observed as (
        select run_id, max(total) as total
        from (select run_id, sum(observed_time) as total from _facts.run_observations group by run_id, position)
        group by run_id
    ),

    partial as (
        select run_id, max(regexp_extract(message, 'covers only part of a (month|week|day),', 1)) as period
        from _facts.run_notes
        group by run_id
    ),

    lengths as (
        select
            run_id,
            system,
            case period when 'month' then 30 when 'week' then 7 when 'day' then 1 else total * (
                case
                    when lower(trim(time_unit)) like 'mi%' then 1 / 1440
                    when lower(trim(time_unit)) like 'mo%' then 730 / 24
                    else [1 / 86400, 1 / 24, 1, 7, 365][position(lower(trim(time_unit))[1] in 'shdwy')]
                end
            ) end as days
        from _facts.runs
        join _facts.models using (model_key)
        join observed using (run_id)
        left join partial using (run_id)
    ),

    gaps as (
        select *, coalesce(days >= 1.5 * lag(days) over (partition by system order by days), true) as is_new
        from lengths
    )

    select run_id, days, sum(is_new::integer) over (partition by system order by days) as number
    from gaps
) as grouped
where runs.run_id = grouped.run_id;

-- Format 1 showed gains of 0 for dependent components whose structure had only net derivatives.
update _facts.runs
set has_derivatives = false
where structure_key in (select structure_key from _facts.structure_net_derivatives)
    and structure_key not in (select structure_key from _facts.structure_derivatives);

-- Levels that are lost for good were ranked at no gain.
update _facts.run_repair
set is_final = true
where failure_frequency = 0 and mttf > 0 and not exists (
    from _facts.run_levels as upper
    where upper.run_id = run_repair.run_id and upper.level >= run_repair.level and upper.probability > 0
);

-- One row per run and block. A table that starts with run_id decides whether a run of an earlier revision still holds.
-- This one starts otherwise, since to lack these rows does not put a run in doubt.
create table _facts.run_blocks (
    block varchar not null, run_id bigint not null, full_value double not null, unavailability double not null,
    below_full double not null
);
