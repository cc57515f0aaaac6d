-- One row per run and block that the level depends on, which in a fault tree is a gate. A block's value is that after
-- its demand, so the top's is the level. run_notes says why rows are missing; runs of levelwise 1.0 have none.
--   block: The block's name.
--   full_value: Its value with every component at its best state.
--   unavailability: The probability that its value is 0 or less. For a gate, that is the probability of its event.
--   below_full: The probability that its value is less than full_value.
create or replace view block_probabilities as
select run_id, block, full_value, unavailability, below_full
from _facts.run_blocks;
