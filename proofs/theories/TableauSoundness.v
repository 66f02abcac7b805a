(** An automaton that passes the check is right for its formula. *)

From Coq Require Import Lia.
From Stormcert Require Export Tableau PairSoundness.

Lemma same_ltl_eq f : forall g, same_ltl f g = true -> f = g.
Proof.
  induction f as [| | | | |[] ? ? ? ?]; intros [| | | | |[]]; simpl; try discriminate; intros; split_tests;
    repeat match goal with H : same _ _ = true |- _ => apply same_eq in H as -> end; f_equal; auto.
Qed.

Lemma among_In fs f : among fs f = true -> In f fs.
Proof. now intros (g & ? & ->%same_ltl_eq)%existsb_exists. Qed.

Lemma subset_Forall {P : ltl -> Prop} {fs gs} : subset fs gs = true -> Forall P gs -> Forall P fs.
Proof. unfold subset. rewrite forallb_forall, !Forall_forall. auto using among_In. Qed.

Section Word.
  Variable word : nat -> N -> bool.

  Definition met_at i f : Prop := ~ ~ true_at word f i.
  Definition awaited i g : Prop := ~ true_at word g i /\ exists d, true_at word g (d + i).
  Definition taken i (w : way) : Prop := Forall (met_at (S i)) (owed w) /\ Forall (awaited i) (postponed w).
  Definition some_way i (ws : list way) : Prop := ~ ~ exists w, In w ws /\ taken i w.

  Lemma easier_taken {i v w} : easier v w = true -> taken i w -> taken i v.
  Proof. intros [a b]%andb_prop []. split; eapply subset_Forall; eassumption. Qed.

  Lemma either_way i ws : forall vs, some_way i (vs ++ ws) -> some_way i (either vs ws).
  Proof.
    induction ws as [|w ws IH]; intros vs some; [now rewrite app_nil_r in some|]. apply IH. intros no. apply some.
    intros (v & member & good). apply no. setoid_rewrite in_app_iff. unfold add_way.
    apply in_app_or in member as [member | [<- | ?]]; [| |eauto]; destruct (existsb _ _) eqn:known.
    - eauto.
    - destruct (easier w v) eqn:better; [exists w; split; [now left; left | eapply easier_taken; eassumption]|].
      exists v. split; [|easy]. left. right. apply filter_In. now rewrite better.
    - apply existsb_exists in known as (v & ? & ?). eauto using easier_taken.
    - exists w. split; [now left; left | easy].
  Qed.

  Lemma left_way i vs ws : some_way i vs -> some_way i (either vs ws).
  Proof. intros some. apply either_way. intros no. apply some. intros (w & ? & ?). eauto 6 using in_or_app. Qed.

  Lemma right_way i vs ws : some_way i ws -> some_way i (either vs ws).
  Proof. intros some. apply either_way. intros no. apply some. intros (w & ? & ?). eauto 6 using in_or_app. Qed.

  Lemma both_ways i vs ws : some_way i vs -> some_way i ws -> some_way i (both vs ws).
  Proof.
    intros first second. apply right_way. intros no. apply first. intros (v & ? & ? & ?). apply second. intros (w & ? & ? & ?).
    apply no. eexists. split; [apply in_flat_map; exists v; split; [easy|]; apply in_map_iff; now exists w|].
    split; now apply Forall_app.
  Qed.

  Lemma one_way i fs gs : Forall (met_at (S i)) fs -> Forall (awaited i) gs -> some_way i [Build_way fs gs].
  Proof. intros ? ? no. apply no. eexists. split; [now left | now split]. Qed.

  Lemma by_cases (P : Prop) i ws : (P -> some_way i ws) -> (~ P -> some_way i ws) -> some_way i ws.
  Proof. unfold some_way. tauto. Qed.

  Lemma ways_complete i f :
    (true_at word f i -> some_way i (ways (word i) true f)) /\ (~ true_at word f i -> some_way i (ways (word i) false f)).
  Proof.
    assert (done : some_way i at_once) by now apply one_way.
    assert (later : forall g, met_at (S i) g -> some_way i (put_off g)) by (intros; apply one_way; auto).
    induction f as [a| |f [yes no]|f [yes no] g [yes' no']|f _|bound f [yes no] g [yes' no']]; cbn [ways negb].
    - simpl. now destruct (word i a).
    - simpl. tauto.
    - simpl. unfold some_way in *. tauto.
    - simpl. split; [intros []; apply both_ways; auto | intros ?].
      apply (by_cases (true_at word f i)); intros ?; [apply right_way | apply left_way]; tauto.
    - split; intros ?; apply later; unfold met_at; simpl in *; tauto.
    - split.
      + intros (d & soon & goal & before). apply (by_cases (true_at word g i)); intros now; [apply left_way; auto|].
        destruct d as [|d]; [easy|]. apply right_way, both_ways; [apply yes, (before O); lia|].
        assert (rest : forall k, in_time k d -> met_at (S i) (Until k f g)).
        { intros k ? none. apply none. exists d. rewrite Nat.add_succ_r. repeat split; try easy.
          intros j ?. rewrite Nat.add_succ_r. apply (before (S j)). lia. }
        destruct bound as [k|].
        * unfold in_time in soon. destruct (same k 0) eqn:zero; [apply same_eq in zero; lia|]. apply later, rest. simpl. lia.
        * apply one_way; repeat constructor; eauto.
      + intros fails. apply both_ways.
        { apply no'. intros ?. apply fails. exists O. repeat split; [destruct bound; simpl; lia | easy | lia]. }
        apply (by_cases (true_at word f i)); intros now; [apply right_way | apply left_way; auto].
        assert (rest : forall k, (forall d, in_time k d -> in_time bound (S d)) -> met_at (S i) (Not (Until k f g))).
        { intros k longer none. apply none. intros (d & ? & goal & before). apply fails. exists (S d).
          rewrite Nat.add_succ_r in goal. repeat split; auto. intros [|j] ?; [easy|]. simpl. rewrite <- Nat.add_succ_r. apply before. lia. }
        destruct bound as [k|]; [|now apply later, rest]. destruct (same k 0) eqn:zero; [easy|].
        apply later, rest. rewrite <- not_true_iff_false, same_eq in zero. unfold in_time. lia.
  Qed.

  Lemma ways_for_complete i fs : Forall (met_at i) fs -> some_way i (ways_for (word i) fs).
  Proof.
    induction 1 as [|f fs holds _ IH]; [now apply one_way|]. apply both_ways; [|easy].
    apply (by_cases (true_at word f i)); [apply ways_complete | easy].
  Qed.
End Word.

Section Graph.
  Context {A : automaton} {alphabet : list (list bool)} {G : graph} {letters : nat -> N}.
  Context (spelled : forall i, (letters i < N.of_nat (length alphabet))%N).

  Let word i := atoms_of alphabet (letters i).
  Let priority i := priority_of A (state_after A letters i).

  (** The word is at node [n] after [i] letters. *)
  Let visits i n := is_state (as_states G) n /\ snd (node_at G n) = state_after A letters i /\ Forall (met_at word i) (fst (node_at G n)).

  Lemma covers_visits i n fs : covers G n (fs, state_after A letters i) = true -> Forall (met_at word i) fs -> visits i n.
  Proof. intros [[?%below_lt ?%same_eq]%andb_prop part]%andb_prop ?%(subset_Forall part). now repeat split. Qed.

  Lemma excludes_sound f wrong p : excludes A alphabet G f wrong = true -> true_at word f 0 -> recurs priority p -> wrong p <> true.
  Proof.
    unfold excludes. set (edges := lookup _ _). set (top := N.succ _). intros [[first closed]%andb_prop ranked]%andb_prop holds.
    intros [often [start low]] is_wrong. rewrite everywhere_spec in closed.
    assert (step : forall i n, visits i n ->
      ~ ~ exists t m late, In (t, m, late) (edges n) /\ visits (S i) t /\ Forall (awaited word i) late).
    { intros i n (inside & here & owes) no. apply (ways_for_complete word i _ owes). intros (w & ? & ? & ?).
      set (m := (owed w, state_after A letters (S i))).
      assert (edge : In (node_number G m, m, postponed w) (edges n)).
      { unfold edges. rewrite lookup_tabulate by easy. apply in_map_iff. exists (m, postponed w). split; [easy|].
        apply in_flat_map. exists (letters i). split; [apply in_states, spelled|]. apply in_map_iff. exists w. now rewrite here. }
      apply no. do 3 eexists. split; [exact edge|]. split; [|easy]. apply closed, andb_prop in inside as [_ all].
      rewrite forallb_forall in all. now apply (covers_visits _ _ (owed w) (all _ edge)). }
    assert (somewhere : forall i, ~ ~ exists n, visits i n).
    { induction i as [|i IH]; intros no.
      - apply no. exists 0%N. apply (covers_visits O _ _ first). repeat constructor. unfold met_at. tauto.
      - apply IH. intros [n here]. apply (step _ _ here). intros (t & _ & _ & _ & ? & _). eauto. }
    assert (coloured : forall i n, visits i n -> priority_at A G n = priority i) by (unfold priority_at; now intros i n (_ & -> & _)).
    destruct (often start) as [d0 is_p]. apply (somewhere (d0 + start)%nat). intros [n0 there].
    assert (listed : In p (filter wrong (up_to top))).
    { apply filter_In. split; [|easy]. apply in_states. destruct (andb_prop _ _ (closed _ (proj1 there))) as [small%below_lt _].
      now rewrite (coloured _ _ there), is_p in small. }
    rewrite forallb_forall in ranked. apply ranked in listed. unfold never_recurs in listed. cbv zeta in listed.
    match type of listed with ranked_for _ _ _ _ ?r ?g = true => revert listed; generalize g as goal; generalize r as rank end.
    intros rank goal conditions. unfold ranked_for in conditions. rewrite everywhere_spec in conditions.
    enough (never : forall k i n, (start <= i)%nat -> visits i n -> rank n <> k) by (refine (never _ _ _ _ there eq_refl); lia).
    induction k as [k lower] using (well_founded_ind N.lt_wf_0).
    set (stuck i := match goal k with Some g => awaited word i g | None => priority i <> p end).
    assert (level : forall i n, (start <= i)%nat -> visits i n -> rank n = k -> ~ ~ exists t, visits (S i) t /\ rank t = k /\ stuck i).
    { intros i n ? here at_k no. apply (step _ _ here). intros (t & m & late & edge & next & awaits).
      pose proof (low i ltac:(lia)). pose proof (low (S i) ltac:(lia)).
      destruct (orb_prop _ _ (conditions _ (proj1 here))) as [high%below_lt | all]; [rewrite (coloured _ _ here) in high; lia|].
      rewrite forallb_forall in all. apply all in edge. rewrite (coloured _ _ here), (coloured _ _ next), at_k in edge.
      apply orb_prop in edge as [[?%below_lt | falls%below_lt]%orb_prop | [?%same_eq why]%andb_prop]; [lia| |].
      - apply (lower _ falls (S i) t); [lia | easy..].
      - apply no. exists t. do 2 (split; [easy|]). unfold stuck. destruct (goal k).
        + rewrite Forall_forall in awaits. now apply awaits, among_In.
        + now rewrite negb_true_iff, <- not_true_iff_false, same_eq in why. }
    intros i n ? here at_k. assert (always : forall d, ~ ~ exists t, visits (S (d + i)) t /\ rank t = k /\ stuck (d + i)%nat).
    { induction d as [|d IH]; [now apply (level i n)|]. intros no. apply IH. intros (t & there' & ? & _).
      apply (level (S (d + i)) t); [lia | easy..]. }
    unfold stuck in always. destruct (goal k) as [g|].
    - apply (always O). intros (_ & _ & _ & _ & d & ?). apply (always d). now intros (_ & _ & _ & ? & _).
    - destruct (often i) as [d ?]. apply (always d). now intros (_ & _ & _ & ?).
  Qed.
End Graph.

Local Strategy opaque [graph_of excludes].

Theorem automaton_right A alphabet f : check_automaton A alphabet f = true -> recognises A alphabet f.
Proof.
  intros [accepts rejects]%andb_prop letters p spelled recurring. split; intros truth.
  - rewrite <- N.negb_odd. apply negb_true_iff, not_true_iff_false, (excludes_sound spelled _ _ _ accepts truth recurring).
  - apply not_true_iff_false, (excludes_sound spelled _ _ _ rejects truth recurring).
Qed.
