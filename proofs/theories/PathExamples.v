(** The definitions for games, LTL and budgets are not vacuous: known values, and texts that are accepted and rejected. *)

From Stormcert Require Import VerifySoundness VerifyExamples.
Local Open Scope string_scope.

(** * Limits *)

Theorem limit_of_a_constant x q : limit (fun _ => x) q <-> q < x.
Proof.
  split.
  - intros (r & ? & late%finally_constant). apply Qnot_le_lt. intros ?. apply late. lra.
  - exists x. split; [easy|]. apply (finally_from 0). intros. lra.
Qed.

Theorem double_limit_of_a_constant x q : double_limit (fun _ _ => x) q <-> q < x.
Proof.
  split.
  - intros (r & ? & late%finally_constant). apply Qnot_le_lt. intros ?. apply late. intros later%finally_constant. apply later. lra.
  - exists x. split; [easy|]. apply (finally_from 0). intros. apply (finally_from 0). intros. lra.
Qed.

(** * Games *)

(** What the two sides ensure holds of one play, so a lower bound never exceeds an upper one. *)
Theorem both_sides_meet M mine named named' (value : strategy -> number) lower upper :
  (forall play play' q, (forall past s, play past s = play' past s) -> value play q -> value play' q) ->
  ensures M mine named (fun play => at_least (Fin lower) (value play)) ->
  ensures M (others mine) named' (fun play => at_most (Fin upper) (value play)) -> lower <= upper.
Proof.
  intros same_play (own & ? & _ & low) (other & ? & _ & high). apply Qnot_lt_le. intros ?.
  apply (high own); [easy|]. apply (same_play (against mine own other)); [|now apply low].
  intros past s. unfold against, others. now destruct (mine s).
Qed.

(** In [coin], state 0 may wait or toss.  An opponent that owns it waits. *)
Definition game opponent x := ["reach max-game"; "3"; " 1"; opponent; "vectors"; "0 " ++ x; "1 1 0 1"; "2 0 inf 0"].

Theorem the_owner_decides :
  map (fun cert => result cert None) [game " 2" "1/3 1 1/3"; game " 0" "0 inf 0"; game " 0" "1/3 1 1/3"; game " 2" "0 inf 0"] =
  [inl Valid; inl Valid; inl (Rejected BadLower 0%N); inl (Rejected BadUpper 0%N)].
Proof. vm_compute. reflexivity. Qed.

(** * Finite paths *)

(** It tosses at state 0, and stays elsewhere.  The toss has the reward 5, and heads is state 1. *)
Definition tossing : strategy := fun _ s =>
  certainly (if same s 0 then Build_choice 5 [(1%N, 1 # 3); (2%N, 2 # 3)] else Build_choice 1 [(s, 1)]).

Definition sees_heads : automaton := {| letter s := N.b2n (same s 1); move _ l := l; priority_of q := N.succ q |}.

Theorem heads_recurs_by_a_third :
  chance tossing 0%N 6 (fun path => N.even (greatest (fun past s => priority_of sees_heads (run sees_heads ((s, self_loop s) :: past))) 2 path)) == 1 # 3.
Proof. vm_compute. reflexivity. Qed.

Theorem heads_costs_five :
  let within first last := chance tossing 0%N 4 (arrives anywhere (same 1) [Build_budget (fun c => Z.to_N (Qnum (reward c))) first last]) in
  within 0%N (Fin 5%N) == 1 # 3 /\ within 0%N (Fin 4%N) == 0 /\ within 7%N Inf == 1 # 3 /\ within 8%N Inf == 0.
Proof. vm_compute. easy. Qed.

(** * Formulas *)

Definition from_two (i : nat) (_ : N) : bool := (2 <=? i)%nat.
Definition sometime bound := Until bound Verum (Atom 0).

Theorem a_word_and_its_formulas :
  true_at from_two (sometime (Fin 2%N)) 0 /\ ~ true_at from_two (sometime (Fin 1%N)) 0 /\
  true_at from_two (Next (Next (Release Inf (Not Verum) (Atom 0)))) 0.
Proof.
  split; [now exists 2%nat|]. split.
  - intros ([|[|d]] & soon & now & _); try discriminate. unfold in_time in soon. lia.
  - intros (d & _ & fails & _). apply fails, Nat.leb_le. lia.
Qed.

Theorem only_what_returns_recurs : recurs (fun i => match i with O => 3 | _ => 2 end)%N 2%N.
Proof. split; [now exists 1%nat | exists 1%nat; intros [|i]; lia]. Qed.

Definition again_and_again : ltl := Release Inf (Not Verum) (sometime Inf).

Theorem the_automaton_is_for_one_formula :
  map (check_automaton sees_heads [[false]; [true]]) [again_and_again; sometime Inf; Not again_and_again] = [true; false; false].
Proof. vm_compute. reflexivity. Qed.

(** * Texts *)

Definition often_heads priorities first := ["ltl max"; "3"; ""; "formula 5"; "atom 0"; "&"; "U 1 0"; "|"; "R 3 2"; "atoms 1"; " 1";
  "monitor 0 0 0"; "starts"; " 0"; "automaton 2 2"; " 0 1 0 1"; priorities; "product 3 3"; "0 " ++ first; "1 1 1 0 0 0"; "2 0 0 0 0 0"].

Theorem ltl_texts :
  map (fun cert => result cert None)
    [often_heads " 1 2" "1/3 1/3 0 1 1"; often_heads " 1 2" "1/2 1/2 0 1 1"; often_heads " 1 2" "0 1/4 0 1 1"; often_heads " 2 1" "0 1 0 1 1"] =
  [inl Valid; inl (Rejected BadLower 0%N); inl (Rejected BadUpper 0%N); inl (Rejected BadQuestion 0%N)].
Proof. vm_compute. reflexivity. Qed.

(** Waiting is free and the toss costs 5.  The pairs are the start, the sink, heads and tails. *)
Definition affordable window := ["budgetreach max"; "3"; " 1"; window; " 0 5"; " 0 1 0 0"; "bits 53"; "sweeps"; "states"; " 0";
  "lower 1/3"; "upper 1/3"; "inner 4"; "0 1/3 1 1/3"; "1 0 inf 0"; "2 1 0 1"; "3 0 inf 0"].

Theorem budget_texts :
  map (fun window => result (affordable window) None) ["budget 0 5"; "budget 0 4"; "budget 6 7"] =
  [inl Valid; inl (Rejected BadLower 0%N); inl (Rejected BadLower 2%N)].
Proof. vm_compute. reflexivity. Qed.
