-- One row per level of either run. The change in at_least is taken from the smaller tail, which has the digits.
select
    level,
    coalesce(after.level_name, before.level_name) as level_name,
    before.probability as probability_before,
    after.probability as probability_after,
    before.at_least as at_least_before,
    after.at_least as at_least_after,
    before.below as below_before,
    after.below as below_after,
    if(after.below < after.at_least, before.below - after.below, after.at_least - before.at_least) as change
from (from level_probabilities where run_id = $before) as before
full join (from level_probabilities where run_id = $after) as after using (level)
order by level;
