include "count.mzn";
include "nvalue.mzn";
array[1..6] of var 1..4: source;
constraint forall(w in 1..4)(count(source, w) <= 1 + w mod 3);
var 1..4: used;
constraint nvalue(used, source);
solve minimize 9 * used + sum(s in 1..6)([(s * w * 5) mod 11 | w in 1..4][source[s]]);
