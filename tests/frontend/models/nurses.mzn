include "regular.mzn";
include "global_cardinality.mzn";
include "lex_lesseq.mzn";
enum Shift = {day, night, off};
array[1..3, 1..4] of var Shift: duty;
% A night is followed by a night or by rest, and there are at most two in a row.
constraint forall(n in 1..3)(regular(duty[n, ..], 3, 3, [| 1, 2, 1 | 0, 3, 1 | 0, 0, 1 |], 1, 1..3));
constraint forall(d in 1..4)(global_cardinality(duty[.., d], [day, night], [1, 1]));
constraint lex_lesseq(duty[1, ..], duty[2, ..]);
solve satisfy;
