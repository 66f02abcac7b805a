(** The functions that are extracted for programs: from the bytes of a PRISM text, of a question
    and of the stored files, to the outcome. *)

From Stormcert Require Export Verify PrismNames Construction.
Local Open Scope string_scope.

(** * The texts *)

Definition read_text {A} (what : string) (g : grammar A) (f : file) : A + message :=
  match parse g (prism_tokens (contents f)) with
  | Parsed x (Ended _) => inl x
  | Parsed _ (Item line t _) => inr (Say what :: Count line :: unexpected [Quote EndOfFile] t)
  | Stuck line why => inr (Say what :: Count line :: why)
  end.

Definition read_problem (source question : file) : problem + message :=
  let! declarations := read_text "at line" program_text source in
  let! asked := read_text "in the question, at line" question_file question in
  match problem_of declarations asked with inl found => inl found | inr why => inr [Say why] end.

Definition rewards_of (asked : problem) : reward_structure := match the_reward asked with Some R => R | None => [] end.
Definition model_of_problem (asked : problem) : mdp := mdp_of (the_program asked) (rewards_of asked).

(** * What each kind of statement depends on *)

Record dependence := {
  goal : state -> bool;
  within : state -> bool;
  decided : state -> bool;  (** where the rest of a path does not matter *)
  rewarded : bool;
  also : state -> bool      (** anything else that must agree *)
}.

Section Compare.
  Variables (asked : problem) (M : mdp) (clock : timing) (hint : hints).

  Definition same_duration : state -> bool :=
    let ours := timing_of (the_program asked) in fun s => Qeq_bool (duration clock s) (duration ours (valuation hint s)).

  Definition same_state_reward : state -> bool :=
    let ours := model_of_problem asked in fun s => Qeq_bool (state_reward M s) (state_reward ours (valuation hint s)).

  Definition dependence_of (body : statement) : option dependence :=
    let endless := Build_dependence nowhere anywhere nowhere true in
    match body with
    | Unbounded target cert =>
        let allowed := allowed_by cert in
        Some {| goal := target; within := allowed; decided s := target s || negb (allowed s); also := anywhere;
                rewarded := match cert with RewardInf _ _ _ _ | RewardRho _ _ _ _ => true | _ => false end |}
    | Steps (StepUntil allowed target first _ _) _ =>
        Some {| goal := target; within := allowed; decided s := same first 0 && target s || negb (allowed s);
                rewarded := false; also := anywhere |}
    | Steps (StepSum _) _ => Some (endless anywhere)
    | Steps (StepInstant _) _ => Some (endless same_state_reward)
    | LongRun _ => Some (endless same_duration)
    | _ => None
    end.

  Definition all_defined (rest : unit -> finding) : finding :=
    let all := the_target asked :: the_allowed asked :: the_shown asked in
    demand M (fun s => forallb (fun e => if eval (value_in (valuation hint s)) e then true else false) all)
      (Undecided "an expression of the property has no value in rational arithmetic") rest.

  Definition is_set (e : expr variable) (members : state -> bool) (s : state) : bool :=
    Bool.eqb (members s) (satisfies e (valuation hint s)).

  Definition pays (D : dependence) (s : state) : bool := rewarded D && negb (decided D s).

  (** A question that shows more, such as a filter's states, is about all reachable states. *)
  Definition stops (D : dependence) (s : state) : bool := match the_shown asked with [] => decided D s | _ => false end.

  Definition compare_query (D : dependence) : finding :=
    all_defined (fun _ =>
    demand M (is_set (the_target asked) (goal D)) (Differs "the target set") (fun _ =>
    demand M (is_set (the_allowed asked) (within D)) (Differs "the set of left-hand states") (fun _ =>
    confirm (the_program asked) (rewards_of asked) M hint (pays D) (stops D) (fun _ =>
    demand M (also D) (Differs "the exit rate or the state's reward") (fun _ => Confirmed))))).

  Definition has_reward (s : state) : bool :=
    if the_reward asked then negb (satisfies (the_target asked) (valuation hint s)) else false.

  (** Without a query: all rows, any rewards outside the target, and the exit rates if the model does. *)
  Definition compare_model : finding :=
    all_defined (fun _ =>
    confirm (the_program asked) (rewards_of asked) M hint has_reward nowhere (fun _ =>
    demand M match clock with Dtmc | Mdp => anywhere | _ => same_duration end (Differs "the exit rate") (fun _ => Confirmed))).
End Compare.

(** * The whole *)

Inductive program_outcome (A : Type) :=
| Compared (asked : problem) (stored : A) (hint : hints) (result : finding)
| NotInSubset (why : message)
| NotAccepted (why : outcome).
Arguments Compared {A}. Arguments NotInSubset {A}. Arguments NotAccepted {A}.

Definition verify_program (source question : file) (guess : program -> mdp -> hints)
    (model cert : file) (strategy : option file) : program_outcome input :=
  match read_problem source question with
  | inr why => NotInSubset why
  | inl asked =>
      match verify model cert strategy with
      | Checked given Valid =>
          let M := the_model given in
          let hint := guess (the_program asked) M in
          match dependence_of asked M (the_clock given) hint (the_body given) with
          | Some D => Compared asked given hint (compare_query asked M hint D)
          | None => NotInSubset [Say "the kind"; Say (kind (the_heading given)); Say "is not covered"]
          end
      | other => NotAccepted other
      end
  end.

Definition verify_model (source question : file) (guess : program -> mdp -> hints) (model : file) : program_outcome (mdp * timing) :=
  match read_problem source question with
  | inr why => NotInSubset why
  | inl asked =>
      match read_model model with
      | inl (M, clock) => let hint := guess (the_program asked) M in Compared asked (M, clock) hint (compare_model asked M clock hint)
      | inr (line, why) => NotAccepted (Unreadable ModelFile line why)
      end
  end.
