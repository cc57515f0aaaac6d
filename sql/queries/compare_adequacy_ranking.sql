-- One row per component of either run: its place among the things to fix first to meet the demand profile.
select component, before.rank as rank_before, after.rank as rank_after, before.gain as gain_before, after.gain as gain_after
from (from adequacy_priorities where run_id = $before) as before
full join (from adequacy_priorities where run_id = $after) as after using (component)
order by rank_after nulls last, rank_before, component;
