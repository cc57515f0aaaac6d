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
    case when upper_tail <= lower_tail then upper_tail else 1 - lower_tail end as at_least,
    case when upper_tail <= lower_tail then 1 - upper_tail else lower_tail end as below,
    structural_share
from _facts.runs
join tails using (run_id)
join _facts.model_levels using (model_key, level)
join _facts.structure_levels using (structure_key, level);
