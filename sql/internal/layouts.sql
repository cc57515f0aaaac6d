-- One row per run of the table engine: what turns a vector's number into its states and probability.
create or replace view _facts.layouts as
with by_component as (
    select run_id, position, count(*) as state_count, list(probability order by state) as probabilities
    from _facts.run_states
    group by run_id, position
),

strided as (
    select
        *,
        coalesce(product(state_count) over (
            partition by run_id order by position rows between 1 following and unbounded following
        ), 1) as stride
    from by_component
)

select
    run_id,
    table_key,
    is_independent and not is_average as is_product,
    list(state_count order by position) as state_counts,
    list(try_cast(stride as bigint) order by position) as strides,
    list(probabilities order by position) as probabilities
from _facts.runs
join strided using (run_id)
where table_key is not null
group by run_id, table_key, is_product;
