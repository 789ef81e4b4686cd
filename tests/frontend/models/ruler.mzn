include "all_different.mzn";
array[1..6] of var 0..30: mark;
constraint mark[1] = 0 /\ forall(k in 1..5)(mark[k] < mark[k + 1]);
constraint all_different([mark[b] - mark[a] | a, b in 1..6 where a < b]);
solve :: int_search(mark, dom_w_deg, indomain_random) :: restart_luby(50) minimize mark[6];
