(** From a row that the checker accepts to the strategies that meet it. *)

From Stormcert Require Export RewardLower.

Definition for_strategies (M : mdp) (which : quantifier) (P : strategy -> Prop) : Prop :=
  match which with
  | Every => every_strategy M P
  | AtLeastOne => some_strategy M P
  | Named index => every_strategy M (fun play => follows M index play -> P play)
  end.

Lemma nth_choice_spec cs : forall i, nth_choice cs i = nth_error cs (N.to_nat i).
Proof.
  induction cs as [|c rest IH]; intros i; simpl; [now destruct (N.to_nat i)|].
  destruct (N.ltb_spec 0 i).
  - rewrite IH. now replace (N.to_nat i) with (S (N.to_nat (N.pred i))) by lia.
  - now replace (N.to_nat i) with O by lia.
Qed.

Lemma accepted_meets M allowed target which R play :
  accepts M allowed target which R ->
  (forall past s c, is_state M s -> drawn (play past s) c ->
     quantify M which s (at_choice R s) = true -> at_choice R s c = true) ->
  meets M allowed target R play.
Proof.
  intros accepted taken past s inside. destruct (andb_prop _ _ (accepted s inside)).
  split; [assumption|]. destruct (target s), (allowed s); eauto.
Qed.

Theorem row_strategies {M allowed target which R} {P : strategy -> Prop} :
  well_formed M -> accepts M allowed target which R ->
  (forall play, legal M play -> meets M allowed target R play -> P play) ->
  for_strategies M which P.
Proof.
  intros model accepted sound. destruct which as [| |index].
  - intros play is_legal. apply sound, (accepted_meets _ _ _ _ _ _ accepted); [easy|].
    intros past s c inside taken all. apply (proj1 (forallb_forall _ _) all).
    eapply drawn_offered; eassumption.
  - set (pick s :=
      match find (at_choice R s) (choices M s) with
      | Some c => c
      | None => hd (self_loop s) (choices M s)
      end).
    set (play (_ : history) s := certainly (pick s)).
    assert (is_legal : legal M play).
    { apply certainly_legal. intros past s [nonempty _]%model. unfold pick.
      destruct (find _ _) eqn:found; [now apply find_some in found|].
      destruct (choices M s); simpl; tauto. }
    exists play. split; [easy|]. apply sound, (accepted_meets _ _ _ _ _ _ accepted); [easy|].
    intros past s ? _ ->%drawn_certainly (c & offered & passes)%existsb_exists. unfold pick.
    destruct (find _ _) eqn:found; [now apply find_some in found|].
    now rewrite (find_none _ _ found c offered) in passes.
  - intros play is_legal obeys. apply sound, (accepted_meets _ _ _ _ _ _ accepted); [easy|].
    intros past s c inside. simpl. rewrite nth_choice_spec.
    destruct (obeys past s inside) as (named & -> & ->). now intros ->%drawn_certainly.
Qed.

Lemma witness_strategy {M index} :
  (forall s, is_state M s -> valid_witness M (Some index) s = true) ->
  exists play, legal M play /\ follows M index play.
Proof.
  intros valid. set (pick s :=
    match nth_choice (choices M s) (index s) with Some c => c | None => self_loop s end).
  assert (named : forall s, is_state M s -> nth_error (choices M s) (N.to_nat (index s)) = Some (pick s)).
  { intros s test%valid. unfold pick. simpl in test. rewrite <- nth_choice_spec.
    now destruct (nth_choice _ _). }
  exists (fun _ s => certainly (pick s)). split.
  - apply certainly_legal. intros past s inside. eapply nth_error_In, named, inside.
  - intros past s inside. eauto.
Qed.

(** Two different choices may keep the value and escape: take the one that
    escapes wherever the rank is finite. *)
Lemma either_choice {M target which x r} :
  accepts M anywhere target which (inf_lower x r) ->
  accepts M anywhere target which (below_one r) ->
  accepts M anywhere target which (escape_or_keep x r).
Proof.
  intros keeps escape s inside. specialize (keeps s inside). specialize (escape s inside).
  unfold row_at in *. cbn [inf_lower below_one escape_or_keep at_state at_target at_choice] in *.
  apply andb_prop in keeps as [-> keeps]. destruct (target s); [now rewrite keeps|].
  now destruct (r s).
Qed.
