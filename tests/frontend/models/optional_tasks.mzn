array[1..3] of var opt 1..3: slot;
constraint forall(a, b in 1..3 where a < b)(occurs(slot[a]) /\ occurs(slot[b]) -> deopt(slot[a]) < deopt(slot[b]));
solve satisfy;
