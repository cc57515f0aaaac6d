-- The state vector with a given number.
create or replace macro _facts.states_of(vector_index, strides, state_counts) as
list_transform(strides, lambda stride, place: (vector_index // stride % state_counts[place])::integer);
