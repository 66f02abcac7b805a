(** The executable checker.  Models and vectors are functions of the state, so
    the theorems hold however the driver stores them.  Every loop over choices
    or successors is a tail call, and the loop over states has logarithmic depth. *)

From Coq Require Export Bool.
From Stormcert Require Export Spec.
From Stormcert Require Import Sum.

Definition values := state -> extended Q.
Definition ranks := state -> extended N.

(** * Comparisons *)

Definition finite {A} (x : extended A) : bool := match x with Fin _ => true | Inf => false end.
Definition infinite {A} (x : extended A) : bool := negb (finite x).

Definition leq (x y : extended Q) : bool :=
  match x, y with
  | _, Inf => true
  | Inf, Fin _ => false
  | Fin x, Fin y => Qle_bool x y
  end.

Definition is_positive (q : Q) : bool := negb (Qle_bool q 0).
Definition nonnegative (x : extended Q) : bool := leq (Fin 0) x.
Definition is_zero (x : extended Q) : bool := nonnegative x && leq x (Fin 0).
Definition in_unit_interval (x : extended Q) : bool := nonnegative x && leq x (Fin 1).

(** * One choice *)

Fixpoint weigh (x : values) (weights : list (state * Q)) (terms : list Q) : extended Q :=
  match weights with
  | [] => Fin (sum terms)
  | (t, p) :: rest => match x t with Fin v => weigh x rest (p * v :: terms) | Inf => Inf end
  end.

(** The mean of [x] over the successors, without and with the choice's reward. *)
Definition mean (c : choice) (x : values) : extended Q := weigh x (successors c) [].
Definition payoff (c : choice) (x : values) : extended Q := weigh x (successors c) [reward c].

Definition ranked (order : comparison) (r : ranks) (k : N) (edge : state * Q) : bool :=
  match r (fst edge) with
  | Fin j => match (j ?= k)%N, order with Lt, Lt | Eq, Eq | Gt, Gt => true | _, _ => false end
  | Inf => false
  end.

(** [1 + the least rank of a successor <= r s]. *)
Definition steps (c : choice) (r : ranks) (s : state) : bool :=
  match r s with Fin k => existsb (ranked Lt r k) (successors c) | Inf => true end.

(** [the least rank of a successor, + 1 unless they are all equal, <= r s]:
    one successor ranks below [s], or all rank the same as [s]. *)
Definition escapes (c : choice) (r : ranks) (s : state) : bool :=
  match r s with
  | Fin k => existsb (ranked Lt r k) (successors c) || forallb (ranked Eq r k) (successors c)
  | Inf => true
  end.

Definition earns (c : choice) (e : ranks) (s : state) : bool :=
  is_positive (reward c) || steps c e s.

(** * The rows *)

(** [at_choice] is asked of every choice, or of some, at states outside the target. *)
Record row := {
  at_state : state -> bool;
  at_target : state -> bool;
  at_choice : state -> choice -> bool
}.

Definition probability_upper (x : values) : row := {|
  at_state s := in_unit_interval (x s);
  at_target s := leq (Fin 1) (x s);
  at_choice s c := leq (mean c x) (x s) |}.

Definition probability_lower (x : values) (r : ranks) : row := {|
  at_state s := in_unit_interval (x s);
  at_target _ := true;
  at_choice s c := (finite (r s) || is_zero (x s)) && steps c r s && leq (x s) (mean c x) |}.

Definition inf_upper (x : values) (r : ranks) : row := {|
  at_state s := nonnegative (x s) && implb (finite (x s)) (finite (r s));
  at_target _ := true;
  at_choice s c := steps c r s && leq (payoff c x) (x s) |}.

(** Goes with [below_one r], which may be met by another choice. *)
Definition inf_lower (x : values) (r : ranks) : row := {|
  at_state s := nonnegative (x s) && implb (infinite (x s)) (finite (r s));
  at_target s := is_zero (x s);
  at_choice s c := leq (x s) (payoff c x) |}.

Definition rho_upper (x : values) : row := {|
  at_state s := nonnegative (x s);
  at_target _ := true;
  at_choice s c := leq (payoff c x) (x s) |}.

Definition rho_lower (x : values) (r e : ranks) : row := {|
  at_state s := nonnegative (x s) && implb (infinite (x s)) (finite (r s))
                && if is_zero (x s) then infinite (r s) else finite (e s);
  at_target s := is_zero (x s) && infinite (e s);
  at_choice s c := escapes c r s && earns c e s && leq (x s) (payoff c x) |}.

Definition above_zero (r : ranks) : row := {|
  at_state _ := true;
  at_target _ := true;
  at_choice s c := steps c r s |}.

Definition below_one (r : ranks) : row := {|
  at_state _ := true;
  at_target s := infinite (r s);
  at_choice s c := escapes c r s |}.

(** * A row on a model *)

Inductive quantifier := Every | AtLeastOne | Named (index : state -> N).

Fixpoint nth_choice (cs : list choice) (i : N) : option choice :=
  match cs with
  | [] => None
  | c :: rest => if (0 <? i)%N then nth_choice rest (N.pred i) else Some c
  end.

Definition quantify (M : mdp) (which : quantifier) (s : state) (test : choice -> bool) : bool :=
  match which with
  | Every => forallb test (choices M s)
  | AtLeastOne => existsb test (choices M s)
  | Named index => match nth_choice (choices M s) (index s) with Some c => test c | None => false end
  end.

Definition self_loop (s : state) : choice := {| reward := 0; successors := [(s, 1)] |}.

Definition row_at (M : mdp) (allowed target : state -> bool) (which : quantifier)
    (R : row) (s : state) : bool :=
  at_state R s &&
  if target s then at_target R s
  else if allowed s then quantify M which s (at_choice R s)
  else at_choice R s (self_loop s).

Inductive scan := Passed (count : N) | Failed (s : state).

Definition scan_next (test : state -> bool) (so_far : scan) : scan :=
  match so_far with
  | Passed s => if test s then Passed (N.succ s) else Failed s
  | Failed _ => so_far
  end.

(** Stops testing at the least state that fails. *)
Definition scan_states (M : mdp) (test : state -> bool) : scan :=
  N.iter (size M) (scan_next test) (Passed 0).

(** * Models *)

Definition valid_choice (M : mdp) (c : choice) : bool :=
  Qle_bool 0 (reward c)
  && forallb (fun edge => (fst edge <? size M)%N && is_positive (snd edge)) (successors c)
  && Qeq_bool (sum (fold_left (fun ps edge => snd edge :: ps) (successors c) [])) 1.

Definition valid_state (M : mdp) (s : state) : bool :=
  match choices M s with [] => false | cs => forallb (valid_choice M) cs end.

(** * Certificates *)

Inductive certificate :=
| Probability (allowed : state -> bool) (lower : values) (r : ranks) (upper : values)
| RewardInf (lower : values) (lower_rank : ranks) (upper : values) (upper_rank : ranks)
| RewardRho (lower : values) (r e : ranks) (upper : values)
| AboveZero (r : ranks)
| BelowOne (r : ranks).

Definition allowed_by (cert : certificate) : state -> bool :=
  match cert with Probability allowed _ _ _ => allowed | _ => anywhere end.

Definition lower_rows (cert : certificate) : list row :=
  match cert with
  | Probability _ x r _ => [probability_lower x r]
  | RewardInf x r _ _ => [inf_lower x r; below_one r]
  | RewardRho x r e _ => [rho_lower x r e]
  | AboveZero r => [above_zero r]
  | BelowOne _ => []
  end.

Definition upper_rows (cert : certificate) : list row :=
  match cert with
  | Probability _ _ _ x => [probability_upper x]
  | RewardInf _ _ x r => [inf_upper x r]
  | RewardRho _ _ _ x => [rho_upper x]
  | AboveZero _ => []
  | BelowOne r => [below_one r]
  end.

(** A witness names a choice at each state; with one, "some choice" means that one. *)
Definition witness := option (state -> N).

Definition some_choice (w : witness) : quantifier :=
  match w with Some index => Named index | None => AtLeastOne end.

Definition for_lower (d : direction) (w : witness) : quantifier :=
  match d with Min => Every | Max => some_choice w end.

Definition for_upper (d : direction) (w : witness) : quantifier :=
  match d with Min => some_choice w | Max => Every end.

Definition valid_witness (M : mdp) (w : witness) (s : state) : bool :=
  match w with Some index => quantify M (Named index) s (fun _ => true) | None => true end.

Inductive fault := BadModel | BadWitness | BadLower | BadUpper | BadQuestion.
Inductive verdict := Valid | Rejected (why : fault) (s : state).

(** [rest] takes a unit so that extracted code runs it only when it is needed. *)
Definition require (M : mdp) (why : fault) (test : state -> bool) (rest : unit -> verdict) : verdict :=
  match scan_states M test with Passed _ => rest tt | Failed s => Rejected why s end.

Definition check (M : mdp) (d : direction) (target : state -> bool)
    (cert : certificate) (w : witness) : verdict :=
  let all_rows which rows s :=
    forallb (fun R => row_at M (allowed_by cert) target which R s) rows in
  require M BadModel (valid_state M) (fun _ =>
  require M BadWitness (valid_witness M w) (fun _ =>
  require M BadLower (all_rows (for_lower d w) (lower_rows cert)) (fun _ =>
  require M BadUpper (all_rows (for_upper d w) (upper_rows cert)) (fun _ =>
  Valid)))).
