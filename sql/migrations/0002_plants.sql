-- revision is that of the solvers that made the run.
alter table _facts.runs add column revision integer default 1;

-- nameplate is the top block's highest demand, if it has one.
alter table _facts.models add column performance_unit varchar;
alter table _facts.models add column nameplate double;

-- duration is that of all the periods with this demand together.
alter table _facts.model_demands add column duration double;

-- One row per component that depends on others. Those with the same set_number are tied to one another by cause.
create table _facts.run_dependent_sets (
    run_id bigint not null, position integer not null, set_number integer not null, cause varchar not null
);

-- One row per component of a run with a demand profile: the fall in the expected time lost with it always at its best.
create table _facts.run_adequacy_gains (run_id bigint not null, position integer not null, gain double not null);

update _facts.model_demands set duration = periods;

update _facts.models
set nameplate = (
    list_filter(json_extract(document, '$.blocks[*]'), lambda block: (block ->> 'name') = (document ->> 'top'))[1]
    ->> '$.demand[#-1]'
)::double;

insert into _facts.run_dependent_sets
select run_id, position, 1, 'repair'
from _facts.runs
join _facts.model_components using (model_key)
where not is_independent;
