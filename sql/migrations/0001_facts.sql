-- The fact tables. They live in a schema of their own: the views in main are the public contract, and these are not.
-- Rows are only ever added. There are no primary keys, which would make large inserts slower and the file larger.
-- A position counts components from 1. A vector_index numbers state vectors from 0, the first component slowest.
create schema _facts;

-- One row per migration applied. The highest version is the store's format.
create table _facts.migrations (version integer not null, name varchar not null, applied_at timestamp not null);
-- The views and macros that levelwise made, so that a migration never replaces one of the user's.
create table _facts.definitions (name varchar not null);

-- One row per run. submission names the batch that it came in, so that a batch kept aside is published only once.
-- Where has_derivatives is false, a missing row of run_derivatives means unknown rather than 0.
create table _facts.runs (
    run_id bigint not null,
    system varchar not null,
    version integer not null,
    as_of date not null,
    created_at timestamp not null,
    label varchar,
    engine varchar not null,
    structure_id varchar not null,
    input_id varchar not null,
    is_coherent boolean,
    is_independent boolean not null,
    product_version varchar not null,
    method varchar,
    residual double,
    model_key bigint not null,
    structure_key bigint not null,
    table_key bigint,
    submission varchar not null,
    has_derivatives boolean not null
);

-- What a model says, once for all the runs that share it.

create table _facts.models (
    model_key bigint not null, model_id varchar not null, title varchar, time_unit varchar not null,
    document varchar not null
);
create table _facts.model_components (
    model_key bigint not null, position integer not null, component varchar not null, state_count integer not null
);
create table _facts.model_states (
    model_key bigint not null, position integer not null, state integer not null, state_name varchar not null,
    performance double not null
);
-- allowed_below is 1 - target, taken in decimal arithmetic.
create table _facts.model_levels (
    model_key bigint not null, level integer not null, level_name varchar not null, target double, allowed_below double
);
-- One row per distinct demand of the profile.
create table _facts.model_demands (model_key bigint not null, demand double not null, periods bigint not null);

-- What depends on the structure alone, once for all the runs that share it. A count is null past a HUGEINT.

create table _facts.structures (
    structure_key bigint not null, compiled_id varchar not null, structure_id varchar not null, compiled blob not null
);
create table _facts.structure_levels (
    structure_key bigint not null, level integer not null, structural_share double not null
);
create table _facts.structure_derivatives (
    structure_key bigint not null, position integer not null, from_state integer not null, to_state integer not null,
    from_level integer not null, to_level integer not null, vector_count hugeint, structural_share double not null
);
-- ratio is vector_count / base_count, or 0 where base_count is 0. It stays right where the counts are null.
create table _facts.structure_groups (
    structure_key bigint not null, positions integer[] not null, event varchar not null, vector_count hugeint,
    base_count hugeint, ratio double not null
);
-- One row per level from 1 and kind. Complete lists are in structure_minimal_vectors, partial ones in
-- run_minimal_vectors. exact_count is the count in decimal digits, at any size.
create table _facts.structure_vector_counts (
    structure_key bigint not null, level integer not null, kind varchar not null, exact_count varchar not null,
    is_partial boolean not null
);
create table _facts.structure_minimal_vectors (
    structure_key bigint not null, level integer not null, kind varchar not null, states integer[] not null
);
-- Filled instead of structure_derivatives for a two-level system that is too large to tell rises from falls: the
-- share of the others' states at which going from from_state up to to_state raises the level, less the share at
-- which it lowers it. Null where its digits would be lost.
create table _facts.structure_net_derivatives (
    structure_key bigint not null, position integer not null, from_state integer not null, to_state integer not null,
    net_share double
);

-- The materialised structure function, once per structure_id. Only the runs whose engine is 'table' have a table_key.

create table _facts.state_vectors (table_key bigint not null, vector_index integer not null, level integer not null);
-- Only from_state < to_state is kept: the opposite change has the same vectors with that one state replaced.
create table _facts.boundary_vectors (
    table_key bigint not null, position integer not null, from_state integer not null, to_state integer not null,
    from_level integer not null, to_level integer not null, vector_index integer not null
);

-- What depends on the probabilities or rates.

create table _facts.run_inputs (run_id bigint not null, document varchar not null);
create table _facts.run_notes (
    run_id bigint not null, number integer not null, kind varchar not null, subject varchar not null,
    message varchar not null
);
create table _facts.run_rates (
    run_id bigint not null, position integer not null, from_state integer not null, to_state integer not null,
    system_level integer, rate double not null
);
create table _facts.run_observations (
    run_id bigint not null, position integer not null, state integer not null, observed_time double not null,
    event_count bigint not null
);
create table _facts.run_states (
    run_id bigint not null, position integer not null, state integer not null, probability double not null
);
create table _facts.run_levels (run_id bigint not null, level integer not null, probability double not null);
-- The same rows as structure_derivatives. With dependent components, conditional_probability is null where the
-- component is never at from_state.
create table _facts.run_derivatives (
    run_id bigint not null, position integer not null, from_state integer not null, to_state integer not null,
    from_level integer not null, to_level integer not null, conditional_probability double, probability double not null
);
-- The same rows as structure_net_derivatives, weighed by probability.
create table _facts.run_net_derivatives (
    run_id bigint not null, position integer not null, from_state integer not null, to_state integer not null,
    net_probability double
);
-- The probability of each level with a component held at its worst, and at its best. Independent components only.
create table _facts.run_held_levels (
    run_id bigint not null, position integer not null, level integer not null, at_worst double not null,
    at_best double not null
);
-- One row per component, state from 1 and level from 1: the probability of being at or below some minimal cut
-- vector of the level that has the component at state - 1. No rows where Fussell-Vesely is left out.
create table _facts.run_cut_probabilities (
    run_id bigint not null, position integer not null, state integer not null, level integer not null,
    probability double not null
);
create table _facts.run_minimal_vectors (
    run_id bigint not null, level integer not null, kind varchar not null, states integer[] not null
);
create table _facts.run_performance (run_id bigint not null, performance double not null, probability double not null);
-- The joint steady state of dependent components, for the runs whose engine is 'table'.
create table _facts.run_vectors (run_id bigint not null, vector_index integer not null, probability double not null);
-- One row per level from 1. mttf is infinite where the failure may never come, and null where it is left out.
create table _facts.run_repair (run_id bigint not null, level integer not null, failure_frequency double, mttf double);
create table _facts.run_curve (
    run_id bigint not null, level integer not null, time double not null, reliability double, unreliability double,
    availability double, unavailability double
);
create table _facts.run_transform (run_id bigint not null, level integer not null, s double not null, value double);

-- One row per pair of runs, component and level from 1: the component's share of the change in at_least.
create table _facts.attributions (
    first_run bigint not null, second_run bigint not null, position integer not null, level integer not null,
    contribution double not null
);
