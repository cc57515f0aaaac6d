-- One row per run with a demand profile. A period is lost when performance is strictly below its demand.
-- Each period counts by its duration, which is 1 unless the profile gives one.
--   periods: The number of periods in the profile.
--   loss_probability: The probability of loss, as a mean over the periods.
--   expected_loss_periods: The expected total duration of the periods lost.
--   expected_shortfall: The expected demand not met times duration, summed over the periods.
create or replace view adequacy as
with cumulative as (
    select
        run_id,
        performance,
        sum(probability) over rising as at_most,
        lead(performance) over rising - performance as step
    from _facts.run_performance
    window rising as (partition by run_id order by performance)
),

-- The shortfall against a demand is the area under the distribution function up to it, so no term is negative.
areas as (
    select
        *,
        coalesce(sum(at_most * step) over (
            partition by run_id order by performance rows between unbounded preceding and 1 preceding
        ), 0) as area
    from cumulative
),

demands as (
    select run_id, demand, periods, duration
    from _facts.runs
    join _facts.model_demands using (model_key)
    semi join _facts.run_performance using (run_id)
)

select
    demands.run_id,
    sum(periods)::bigint as periods,
    sum(duration * coalesce(at_most, 0)) / sum(duration) as loss_probability,
    sum(duration * coalesce(at_most, 0)) as expected_loss_periods,
    sum(duration * coalesce(area + at_most * (demand - performance), 0)) as expected_shortfall
from demands
asof left join areas on demands.run_id = areas.run_id and demand > performance
group by demands.run_id;
