include "inverse.mzn";
array[1..5] of var 3..7: site;
array[3..7] of var 1..5: unit;
constraint inverse(site, unit) /\ unit[3] < unit[7];
solve :: seq_search([int_search(site, first_fail, indomain_split), int_search(unit, input_order, indomain_max)])
  minimize sum(a, b in 1..5 where a < b)(((a * b) mod 4) * abs(site[a] - site[b]));
