-- One row per run, component and level from 1. U is the probability of being below the level, and U_worst and U_best
-- are the same with the component held at its worst and its best. For a dependent component only structural is given.
--   structural: birnbaum with all states equally likely.
--   birnbaum: U_worst - U_best.
--   criticality: improvement / U; null where U is 0.
--   improvement: U - U_best.
--   risk_achievement: U_worst / U; null where U is 0.
--   risk_reduction: U / U_best; infinite where U_best is 0, and null where U is.
create or replace view importance as
with held as (
    select
        run_id,
        position,
        level + 1 as level,
        sum(at_worst) over (partition by run_id, position order by level) as below_at_worst,
        sum(at_best) over (partition by run_id, position order by level) as below_at_best
    from _facts.run_held_levels
)

select
    run_id,
    component,
    level,
    structural,
    case when is_independent then birnbaum end as birnbaum,
    case when is_independent then gain end / nullif(below, 0) as criticality,
    case when is_independent then gain end as improvement,
    below_at_worst / nullif(below, 0) as risk_achievement,
    case
        when below_at_best = 0 and below > 0 then 'infinity'::double
        else nullif(below, 0) / below_at_best
    end as risk_reduction
from _facts.restorations
left join held using (run_id, position, level);
