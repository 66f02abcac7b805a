(** What a formula of LTL says of an infinite word, and what it is for an automaton to be right for it. *)

From Stormcert Require Export PathSpec.

(** An [Until] may have a bound on its steps. *)
Inductive ltl := Atom (a : N) | Verum | Not (f : ltl) | And (f g : ltl) | Next (f : ltl) | Until (bound : extended N) (f g : ltl).

Definition Or (f g : ltl) : ltl := Not (And (Not f) (Not g)).
Definition Release (bound : extended N) (f g : ltl) : ltl := Not (Until bound (Not f) (Not g)).

Definition in_time (bound : extended N) (d : nat) : Prop := match bound with Fin k => (N.of_nat d <= k)%N | Inf => True end.

(** [word i a] is the truth value of atom [a] at position [i]. *)
Fixpoint true_at (word : nat -> N -> bool) (f : ltl) (i : nat) : Prop :=
  match f with
  | Atom a => word i a = true
  | Verum => True
  | Not f => ~ true_at word f i
  | And f g => true_at word f i /\ true_at word g i
  | Next f => true_at word f (S i)
  | Until bound f g => exists d, in_time bound d /\ true_at word g (d + i) /\ forall j, (j < d)%nat -> true_at word f (j + i)
  end.

(** The automaton's state after the first [i] letters. *)
Fixpoint state_after (A : automaton) (letters : nat -> N) (i : nat) : N :=
  match i with O => 0 | S i => move A (state_after A letters i) (letters i) end.

(** [p] is the greatest of the priorities that occur infinitely often. *)
Definition recurs (priority : nat -> N) (p : N) : Prop :=
  (forall i, exists d, priority (d + i)%nat = p) /\ exists start, forall i, (start <= i)%nat -> (priority i <= p)%N.

(** Letter number [l] stands for row [l] of the [alphabet], which has each atom's truth value. *)
Definition atoms_of (alphabet : list (list bool)) (l a : N) : bool := nth (N.to_nat a) (nth (N.to_nat l) alphabet []) false.

(** On every word, the automaton accepts if the formula holds, and rejects if it does not. *)
Definition recognises (A : automaton) (alphabet : list (list bool)) (f : ltl) : Prop :=
  forall letters p, (forall i, (letters i < N.of_nat (length alphabet))%N) ->
    recurs (fun i => priority_of A (state_after A letters i)) p ->
    let holds := true_at (fun i => atoms_of alphabet (letters i)) f 0 in
    (holds -> N.even p = true) /\ (~ holds -> N.even p = false).
