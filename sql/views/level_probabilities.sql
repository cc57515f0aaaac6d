-- One row per run and level: how likely it is.
--   probability: The probability of exactly this level.
--   structural_share: The share of all state vectors that are at this level.
create or replace view level_probabilities as
with tails as (
    select
        run_id,
        level,
        probability,
        sum(probability) over (partition by run_id order by level desc) as upper_tail,
        coalesce(sum(probability) over (
            partition by run_id order by level rows between unbounded preceding and 1 preceding
        ), 0) as lower_tail
    from _facts.run_levels
)

-- The smaller tail is its own sum, and the larger is what that leaves, so that rounding never passes 1.
select
    run_id,
    level,
    level_name,
    least(probability, 1) as probability,
    if(upper_tail <= lower_tail, upper_tail, 1 - lower_tail) as at_least,
    if(upper_tail <= lower_tail, 1 - upper_tail, lower_tail) as below,
    structural_share
from _facts.runs
join tails using (run_id)
join _facts.model_levels using (model_key, level)
join _facts.structure_levels using (structure_key, level);
