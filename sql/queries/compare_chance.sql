-- One row per level, where both runs rest on counted failures and those differ. A change is beyond chance if it is more
-- than the two 90% intervals reach towards each other, added as errors are, on the scale of log odds.
with evidence as (
    select run_id, [position, state, observed_time, event_count] as counted from _facts.run_observations
    where run_id in ($before, $after)
    union all
    select run_id, [position, value] from _facts.run_figures
    where run_id in ($before, $after) and key in ('failures', 'exposure')
),

sides as (
    select
        run_id,
        level,
        list_transform(
            [below_p05, if(below > 0, least(greatest(below, below_p05), below_p95), below_p50), below_p95],
            lambda p: ln(greatest(p, 1e-300)) - ln(greatest(1 - p, 1e-16))
        ) as odds
    from (from level_uncertainty where run_id in ($before, $after))
    join (from level_probabilities where run_id in ($before, $after)) using (run_id, level)
    where run_id in (select run_id from evidence)
        and (select count(distinct own) > 1 from (select list(counted order by counted) as own from evidence group by run_id))
)

select
    level,
    bool_or((higher.odds[2] - lower.odds[2]) ^ 2 > (higher.odds[2] - higher.odds[1]) ^ 2 + (lower.odds[3] - lower.odds[2]) ^ 2)
        as is_beyond_chance
from sides as lower
join sides as higher using (level)
where lower.run_id <> higher.run_id and lower.odds[2] <= higher.odds[2]
group by level
order by level;
