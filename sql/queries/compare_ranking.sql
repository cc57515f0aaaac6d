-- One row per level and component of either run: its place among the things to fix first.
select
    level,
    component,
    before.rank as rank_before,
    after.rank as rank_after,
    before.gain as gain_before,
    after.gain as gain_after
from (from priorities where run_id = $before) as before
full join (from priorities where run_id = $after) as after using (level, component)
order by level, rank_after nulls last, rank_before, component;
