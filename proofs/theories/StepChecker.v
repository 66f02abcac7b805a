(** The executable checker for bounds over steps.  It derives bounds of its own,
    with the effort that the certificate names, and compares them with the claims. *)

From Stormcert Require Export StepSpec Backups.

(** Whatever [bits], [sweeps] and [squaring] say, the bounds that are derived hold. *)
Record step_certificate := {
  bits : N;        (** 0 for exact rationals *)
  sweeps : list N; (** for each phase, the backups to do before leaping to its end *)
  squaring : bool;
  claims : list (state * extended Q * extended Q);
  inner : option (values * ranks * values) (** for the "until" without window or negation *)
}.

Definition finite_or_zero (x : values) (s : state) : Q := match x s with Fin q => q | Inf => 0 end.

(** * Strategies *)

Definition by_state (plan : schedule) : groups (N * N) :=
  fold_left (fun g '(from, s, i) => file g s (from, i)) (changes plan) no_groups.

Definition index_at (plan : schedule) (grouped : groups (N * N)) (left : N) (s : state) : N :=
  match find (fun change => (fst change <=? left)%N) (filed grouped s) with
  | Some (_, i) => i
  | None => usual plan s
  end.

Definition valid_change (M : mdp) (c : change) : bool :=
  let '(from, s, i) := c in (0 <? from)%N && (s <? size M)%N && valid_witness M (Some (fun _ => i)) s.

(** * One side *)

(** [steps_in] backups by one rule, of which [swept] are carried out. *)
Record phase := { by_rule : rule; steps_in : N; swept : N }.

Section Side.
  Variables (M : mdp) (cert : step_certificate) (plan : schedule) (which : quantifier) (scale : Q).

  Definition rounding : Q -> Q := if (0 <? bits cert)%N then round_up else reduce.

  Definition at_step (grouped : groups (N * N)) (left : N) : quantifier :=
    match which with Named _ => Named (index_at plan grouped left) | _ => which end.

  (** One quantifier that bounds those of all steps up to [left]. *)
  Definition up_to (left : N) : quantifier :=
    match which with
    | Named _ => if forallb (fun c => (left <? fst (fst c))%N) (changes plan) then Named (usual plan) else Every
    | _ => which
    end.

  Definition limits : list (state -> Q) :=
    match inner cert with Some (_, _, upper) => [fun s => scale * finite_or_zero upper s] | None => [] end.

  (** The least of several bounds.  A named strategy is followed through the
      phase's earliest steps, so the leap is then also tried before the sweeps. *)
  Definition run_phase (grouped : groups (N * N)) (P : phase) (left : N) (x : vec) : option vec :=
    match steps_in P with
    | N0 => Some x
    | Npos count =>
        let R := by_rule P in
        let done := N.min (swept P) (Npos count) in
        let rest := (Npos count - done)%N in
        let sweep_from := sweep M rounding R (at_step grouped) in
        let leap_from left moving count := leap M R (up_to (left + count)) limits moving count in
        let y := sweep_from left done x in
        lowest M match rest with
          | N0 => y :: leap_from left (tabulate M (is_open R)) done x
          | _ => let moving := rising M R x in
                 leap_from left moving (Npos count) x ++ leap_from (left + done)%N moving rest y ++
                 match which, lowest M (leap_from left moving rest x) with
                 | Named _, Some z => [sweep_from (left + rest)%N done z]
                 | _, _ => []
                 end ++
                 if squaring cert then by_squaring M rounding scale R count x else []
          end
    end.

  Fixpoint run_phases (grouped : groups (N * N)) (phases : list phase) (left : N) (x : vec) : option vec :=
    match phases with
    | [] => Some x
    | P :: later => match run_phase grouped P left x with
                    | Some y => run_phases grouped later (left + steps_in P) y
                    | None => None
                    end
    end.

  (** * The rules of each query *)

  Definition in_target (target : state -> bool) (s : state) : Q := if target s then scale else 0.

  (** The rule for the steps in the window. *)
  Definition window_rule (query : step_query) : rule :=
    match query with
    | StepUntil allowed target _ _ _ =>
        {| is_open s := negb (target s) && allowed s; settled := in_target target; earning := 0 |}
    | StepSum _ => {| is_open := anywhere; settled _ := 0; earning := scale |}
    | StepInstant _ => {| is_open := anywhere; settled _ := 0; earning := 0 |}
    end.

  Definition delay (query : step_query) : N :=
    match query with StepUntil _ _ first _ _ => first | _ => 0 end.

  Definition delay_rule (query : step_query) : rule := {|
    is_open := match query with StepUntil allowed _ _ _ _ => allowed | _ => anywhere end;
    settled _ := 0;
    earning := 0 |}.

  Definition phases_of (query : step_query) : list phase :=
    [ {| by_rule := window_rule query; steps_in := horizon query - delay query; swept := nth 0 (sweeps cert) 0%N |};
      {| by_rule := delay_rule query; steps_in := N.min 1 (delay query); swept := 1 |};
      {| by_rule := delay_rule query; steps_in := N.pred (delay query); swept := nth 2 (sweeps cert) 0%N |} ].

  (** The values with no step left. *)
  Definition start_of (query : step_query) (s : state) : Q :=
    match query with
    | StepUntil _ target _ (Fin _) _ => in_target target s
    | StepUntil _ _ _ Inf _ =>
        match inner cert with
        | Some (lower, _, upper) => scale * finite_or_zero (if is_positive scale then upper else lower) s
        | None => 0
        end
    | StepSum _ => 0
    | StepInstant _ => scale * state_reward M s
    end.

  Definition derive (query : step_query) : option vec :=
    run_phases (by_state plan) (phases_of query) 0 (tabulate M (start_of query)).
End Side.

(** * Both sides *)

(** Values are rounded to multiples of 1 over this.  All steps together then
    lose far less than one unit in the last place of any claimed bound. *)
Definition resolution (query : step_query) (cert : step_certificate) : positive :=
  let denominator x := match x with Fin q => Qden q | Inf => xH end in
  let finest := fold_left (fun d '(_, lower, upper) => Pos.max d (Pos.max (denominator lower) (denominator upper)))
                  (claims cert) xH in
  match bits cert with
  | N0 => xH
  | Npos bits => 2 ^ (bits + 32) * N.succ_pos (horizon query) * finest
  end.

Definition is_negated (query : step_query) : bool :=
  match query with StepUntil _ _ _ _ negated => negated | _ => false end.

Definition opposite (d : direction) : direction := match d with Min => Max | Max => Min end.

Definition check_inner M d (query : step_query) (cert : step_certificate) (w : witness) : verdict :=
  match query, inner cert with
  | StepUntil allowed target _ _ _, Some (lower, r, upper) => check M d target (Probability allowed lower r upper) w
  | StepUntil _ _ _ Inf _, None => Rejected BadLower 0%N
  | _, _ => require M BadModel (valid_state M) (fun _ => require M BadWitness (valid_witness M w) (fun _ => Valid))
  end.

(** [bounds s] are the derived ones. *)
Fixpoint compare_claims (M : mdp) (bounds : state -> Q * Q) (listed : list (state * extended Q * extended Q)) : verdict :=
  match listed with
  | [] => Valid
  | (s, lower, upper) :: rest =>
      let (low, high) := bounds s in
      if (s <? size M)%N && leq lower (Fin low)
      then if leq (Fin high) upper then compare_claims M bounds rest else Rejected BadUpper s
      else Rejected BadLower s
  end.

Definition no_schedule : schedule := {| usual _ := 0%N; changes := [] |}.

Definition check_steps (M : mdp) (d : direction) (query : step_query) (cert : step_certificate)
    (plan : option schedule) : verdict :=
  let d := if is_negated query then opposite d else d in
  let w := option_map usual plan in
  let plan := match plan with Some plan => plan | None => no_schedule end in
  match check_inner M d query cert w, find (fun c => negb (valid_change M c)) (changes plan) with
  | Rejected why s, _ => Rejected why s
  | Valid, Some (_, s, _) => Rejected BadWitness s
  | Valid, None =>
      let scale := Zpos (resolution query cert) # 1 in
      match (delay query <=? horizon query)%N,
            derive M cert plan (for_lower d w) (- scale) query, derive M cert plan (for_upper d w) scale query with
      | true, Some below, Some above =>
          compare_claims M (fun s =>
            let low := - entry below s / scale in
            let high := entry above s / scale in
            if is_negated query then (1 - high, 1 - low) else (low, high)) (claims cert)
      | _, _, _ => Rejected BadLower 0%N
      end
  end.
