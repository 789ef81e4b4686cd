include "circuit.mzn";
% Nodes 1 and 2 are the depot, once for each van.
array[1..7] of int: demand = [0, 0, 3, 4, 2, 5, 3];
array[1..7] of int: place = [0, 0, -4, 6, -1, 3, 8];
array[1..7] of var 1..7: next;
array[1..7] of var 0..10: load;
constraint circuit(next) /\ load[1] = 0 /\ load[2] = 0;
constraint forall(n in 1..7)(next[n] > 2 -> load[next[n]] = load[n] + demand[next[n]]);
solve minimize sum(n in 1..7)(abs(place[n] - place[next[n]]));
