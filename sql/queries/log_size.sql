-- How many outages a run's log has, and how many components it speaks of.
select
    (select count(*) from _facts.run_outages where run_id = $run_id),
    (select count(distinct position) from _facts.run_observations where run_id = $run_id);
