-- One row per run whose top block has a demand. Output is that block's value before its demand, cut off at nameplate.
--   nameplate: The top block's highest demand.
--   mean_output: The mean of the output.
--   production_availability: mean_output / nameplate; null unless nameplate is above 0.
--   mean_shortfall: nameplate - mean_output, summed from its own terms so that it keeps its digits.
create or replace view production as
with means as (
    select
        run_id,
        nameplate,
        sum(probability * least(performance, nameplate)) as output,
        sum(probability * greatest(nameplate - performance, 0)) as mean_shortfall
    from _facts.runs
    join _facts.models using (model_key)
    join _facts.run_performance using (run_id)
    where nameplate is not null
    group by run_id, nameplate
)
-- The smaller part is its own sum, and the larger is what that leaves, so that rounding never passes nameplate.
select
    run_id,
    nameplate,
    case when mean_shortfall < output then nameplate - mean_shortfall else output end as mean_output,
    case when nameplate > 0 then mean_output / nameplate end as production_availability,
    mean_shortfall
from means;
