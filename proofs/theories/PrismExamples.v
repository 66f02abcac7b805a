(** The semantics of programs is not vacuous: states behave as valuations do, small texts mean what
    PRISM's manual says, and the checker accepts their models and no others. *)

From Stormcert Require Import ProgramSoundness VerifyExamples.
Local Open Scope string_scope.

(** * States are valuations *)

Section Digits.
  Local Open Scope N_scope.
  Context (x : variable) (digit : N) (v : state) (weighs : weight x <> 0) (fits : digit < radix x).

  Lemma assign_parts : exists low high, low < weight x /\
    v = low + (digit_of x v + high * radix x) * weight x /\ assign x digit v = low + (digit + high * radix x) * weight x.
  Proof.
    exists (v mod weight x), (v / weight x / radix x). split; [now apply N.mod_lt|]. unfold assign, digit_of.
    pose proof (N.div_mod' v (weight x)) as lower. pose proof (N.div_mod' (v / weight x) (radix x)) as upper.
    set (low := v mod _) in *. set (above := v / weight x) in *. set (old := above mod _) in *. set (high := above / _) in *.
    clearbody low old high. clearbody above. subst above. lia.
  Qed.

  Theorem assign_sets : digit_of x (assign x digit v) = digit.
  Proof.
    destruct assign_parts as (low & high & ? & _ & ->). unfold digit_of.
    rewrite N.div_add, (N.div_small low), N.add_0_l, N.mod_add, N.mod_small; easy || lia.
  Qed.

  (** [y] is any variable that [lay_out] puts before or after [x]. *)
  Theorem assign_keeps y : weight y <> 0 -> radix y <> 0 ->
    (weight y * radix y | weight x) \/ (weight x * radix x | weight y) -> digit_of y (assign x digit v) = digit_of y v.
  Proof.
    intros weighty ? order. destruct assign_parts as (low & high & ? & before & ->).
    assert (old : digit_of x v < radix x) by (apply N.mod_lt; lia). set (d := digit_of x v) in *. clearbody d. rewrite before.
    unfold digit_of. destruct order as [[k ->]|[k multiple]]; [|rewrite multiple in *].
    - enough (all : forall n, ((low + n * (k * (weight y * radix y))) / weight y) mod radix y = (low / weight y) mod radix y) by now rewrite !all.
      intros n. replace (n * _) with (n * k * radix y * weight y) by ring. now rewrite N.div_add, N.mod_add.
    - enough (all : forall d, d < radix x -> (low + (d + high * radix x) * weight x) / (k * (weight x * radix x)) = high / k) by now rewrite !all.
      intros e ?. assert (k <> 0) by (intros ->; lia).
      rewrite (N.mul_comm k), <- !N.div_div, N.div_add, (N.div_small low), N.add_0_l, N.div_add, (N.div_small e); easy || nia.
  Qed.
End Digits.

(** * Expressions *)

Definition value_of (e : string) : option datum :=
  match read_text "" expression (text [e]) with
  | inl e => match eval (fun _ => None) e with Some (Number q) => Some (Number (Qred q)) | other => other end
  | inr _ => None
  end.

Theorem numbers_are_exact :
  map value_of ["1 + 2 * 3 - 4 - 1"; "22/7 /* not 3 */"; "-2^2"; ".5e1 + 25E-1"; "mod(-7, 3)"; "round(-2.5)"; "floor(-0.5) + ceil(0.5)";
                "pow(2, -2)"; "func(max, 1, 3, min(2, 5))"; "false ? 1/0 : true ? 2 : 3"] =
  map (fun q => Some (Number q)) [2; 22 # 7; 4; 15 # 2; 2; -2 # 1; 0; 1 # 4; 3; 2].
Proof. vm_compute. reflexivity. Qed.

Theorem conditions_group :
  map value_of ["0.1 + 0.2 = 0.3"; "!1 = 2"; "true | false & false"; "false => false => false"; "1 < 2 = 3 >= 3"; "1/0 > 1 | true";
                "false <=> 2 != 2"] = repeat (Some (Truth true)) 7.
Proof. vm_compute. reflexivity. Qed.

Theorem faults_have_no_value :
  map value_of ["1/0"; "mod(1, 0)"; "pow(2, 0.5)"; "1 + true"; "1/0 > 1 & true"; "x"] = repeat None 6.
Proof. vm_compute. reflexivity. Qed.

(** * Programs *)

(** Two coins that are tossed together.  The state [(x, y)] is the number [x + 3 y]. *)
Definition coins (type : string) := text
  [type; "const double p; const int last = first + 2; const first = 0;";
   "formula fresh = x = first;";
   "module one x : [first..last];";
   "  [toss] fresh -> p : (x'=1) + 1-p : (x'=2);";
   "  [] x = 2 -> (x'=0);  // tails may try again";
   "endmodule";
   "module two = one [x=y] endmodule";
   "label ""heads"" = x = 1 & y = 1;";
   "rewards ""cost"" [toss] true : 5; y = 2 : 1; endrewards"].

Definition question := text ["given p = 1/3;"; "target ""heads"";"; "reward structure ""cost"" states steps;"].

Definition choices_in (source : file) (v : state) : option (list (Q * list (state * Q))) :=
  match read_problem source question with
  | inl asked => option_map (map (fun c => (Qred (reward c), map (fun e => (fst e, Qred (snd e))) (successors c))))
                            (behaviour (the_program asked) (rewards_of asked) v)
  | inr _ => None
  end.

Theorem synchronised_commands_multiply :
  choices_in (coins "mdp") 0%N = Some [(5, [(4%N, 1 # 9); (7%N, 2 # 9); (5%N, 2 # 9); (8%N, 4 # 9)])].
Proof. vm_compute. reflexivity. Qed.

Theorem an_mdp_chooses : choices_in (coins "mdp") 8%N = Some [(1, [(6%N, 1)]); (1, [(2%N, 1)])].
Proof. vm_compute. reflexivity. Qed.

Theorem a_dtmc_draws : choices_in (coins "dtmc") 8%N = Some [(1, [(6%N, 1 # 2); (2%N, 1 # 2)])].
Proof. vm_compute. reflexivity. Qed.

Theorem a_ctmc_races : choices_in (coins "ctmc") 8%N = Some [(1 # 2, [(6%N, 1 # 2); (2%N, 1 # 2)])].
Proof. vm_compute. reflexivity. Qed.

Theorem a_blocked_action_is_a_deadlock : choices_in (coins "mdp") 1%N = Some [(0, [(1%N, 1)])].
Proof. vm_compute. reflexivity. Qed.

Definition one_command (c : string) :=
  text ["const double p; module m x : [0..1];"; c; "endmodule label ""heads"" = x = 1; rewards ""cost"" true : 1; endrewards"].

Theorem faulty_commands_have_no_behaviour :
  map (fun c => choices_in (one_command c) 0%N)
    ["[] true -> (x'=1);"; "[] true -> (x'=2);"; "[] true -> (x'=p);"; "[] true -> p : (x'=1);"; "[] true -> (x'=1) & (x'=0);"] =
  [Some [(1, [(1%N, 1)])]; None; None; None; None].
Proof. vm_compute. reflexivity. Qed.

(** * The checker *)

(** A coin is tossed until it shows heads, which takes 3 tosses on average.  The stored model ends at the target. *)
Definition tossing := one_command "[] x = 0 -> p : (x'=1) + p : true + p : true; [] x = 1 -> (x'=0);".
Definition tosses := text ["reachrew min"; "2"; " 1"; "vectors"; "0 3 inf 3 1"; "1 0 inf 0 0"].
Definition stored_as (row : string) := text ["2"; "1"; row; "1 0 (1 1) 0"].
Definition as_numbered (_ : program) (_ : mdp) := {| valuation := id; numbering := id; distance := id; parent _ := 0%N |}.

Definition finding_of (source : file) (row : string) : option finding :=
  match verify_program source question as_numbered (stored_as row) tosses None with Compared _ _ _ found => Some found | _ => None end.

Theorem its_own_model_is_confirmed : finding_of tossing "0 0 (0 2/3) (1 1/3) 1" = Some Confirmed.
Proof. vm_compute. reflexivity. Qed.

(** The certificate holds of this matrix too, but it is not the program's. *)
Theorem another_matrix_is_refused : finding_of tossing "0 0 (0 1/3) (1 2/3) 2" = Some (Differs "a choice" 0%N).
Proof. vm_compute. reflexivity. Qed.

Theorem a_missing_choice_is_refused :
  finding_of (one_command "[] x = 0 -> p : (x'=1) + 1-p : true; [] x = 0 -> (x'=1);") "0 0 (0 2/3) (1 1/3) 1" =
  Some (Differs "a choice" 0%N).
Proof. vm_compute. reflexivity. Qed.

Theorem a_missing_initial_state_is_refused :
  match verify_model (text ["module m x : [0..2]; endmodule init x != 1 endinit"]) (text []) as_numbered (text ["1"; "1"; "0 0 (0 1) 0"]) with
  | Compared _ _ _ found => found = InitialMissing 2%N
  | _ => False
  end.
Proof. vm_compute. reflexivity. Qed.
