(** What a bound on a turn-based game means.  It continues [Spec].

    A game is a model whose states are divided between two sides.  A lower bound is one that the
    maximiser ensures, and an upper bound one that the minimiser ensures. *)

From Stormcert Require Export Spec.

Definition others (mine : state -> bool) (s : state) : bool := negb (mine s).

(** The side that is asked about has the direction [d], and its opponent the reverse.  An MDP has no opponent. *)
Definition maximiser (d : direction) (opponent : state -> bool) : state -> bool :=
  match d with Max => others opponent | Min => opponent end.

(** Each side has a strategy, which sees the whole history, and chooses at the side's own states. *)
Definition against (mine : state -> bool) (own other : strategy) : strategy :=
  fun past s => if mine s then own past s else other past s.

(** A strategy file, if there is one, names the choice to take. *)
Definition advice := option (history -> state -> N).

Definition obeys (M : mdp) (named : advice) (play : strategy) : Prop :=
  forall index past s c, named = Some index ->
    nth_error (choices M s) (N.to_nat (index past s)) = Some c -> play past s = certainly c.

(** One strategy of this side brings about [P], whatever the other side's strategy is. *)
Definition ensures (M : mdp) (mine : state -> bool) (named : advice) (P : strategy -> Prop) : Prop :=
  exists own, legal M own /\ obeys M named own /\ forall other, legal M other -> P (against mine own other).
