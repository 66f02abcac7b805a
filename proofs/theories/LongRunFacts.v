(** The specification of averages is not vacuous, and in discrete time it is the
    textbook's limit of [earned n / n].  Nothing here uses the checker. *)

From Stormcert Require Export LongRunSpec Finite.
From Stormcert Require Import SpecFacts.

Definition count (n : nat) : Q := inject_Z (Z.of_nat n).

Lemma count_next n : count (S n) == count n + 1.
Proof. unfold count, Qeq. simpl Qden. cbn [Qnum Qplus inject_Z Qden]. lia. Qed.

Lemma count_nonnegative n : 0 <= count n.
Proof. unfold count, Qle. simpl. lia. Qed.

Lemma count_exceeds q : exists n, q < count n.
Proof.
  destruct (Qarchimedean q) as [p ?]. exists (Pos.to_nat p). unfold count. now rewrite positive_nat_Z.
Qed.

(** A constant is nothing beside enough time. *)
Lemma outgrows constant epsilon : 0 < epsilon ->
  in_the_long_run (fun time => 0 <= time /\ constant < epsilon * time).
Proof.
  intros ?. assert (epsilon * (constant / epsilon) == constant) by (field; lra).
  set (ratio := constant / epsilon) in *.
  destruct (Qlt_le_dec ratio 0); [exists 0 | exists (ratio + 1)]; intros time ?; nra.
Qed.

Lemma long_run_both {P R : Q -> Prop} :
  in_the_long_run P -> in_the_long_run R -> in_the_long_run (fun time => P time /\ R time).
Proof.
  intros [a HP] [b HR].
  destruct (Qlt_le_dec a b); [exists b | exists a]; intros time ?; (split; [apply HP | apply HR]); lra.
Qed.

Lemma long_run_steps {P : Q -> Prop} : in_the_long_run P ->
  exists first, forall n, (first <= n)%nat -> 0 < count n /\ P (count n).
Proof.
  intros [start late]. destruct (count_exceeds start) as [first ?]. exists (S first). intros n ?.
  assert (count first < count n) by (unfold count; rewrite <- Zlt_Qlt; lia).
  pose proof (count_nonnegative first). split; [|apply late]; lra.
Qed.

Theorem averages_never_cross M clock d s lower upper :
  average_lower_bound M clock d s (Fin lower) -> average_upper_bound M clock d s (Fin upper) ->
  lower <= upper.
Proof.
  intros low high.
  assert (exists play, average_at_least clock (Fin lower) s play /\ average_at_most clock (Fin upper) s play)
    as (play & above & below).
  { destruct d; [destruct high as (play & ? & ?) | destruct low as (play & ? & ?)]; exists play; split; auto. }
  apply Qnot_lt_le. intros ?. assert (gap : 0 < (lower - upper) * (1 # 3)) by lra.
  destruct (long_run_steps (long_run_both (above _ gap) (below _ gap))) as [n late].
  destruct (late n (le_n n)) as (? & more & less). apply less, more. nra.
Qed.

Section Play.
  Context {M : mdp} {play : strategy} (model : well_formed M) (is_legal : legal M play).

  Lemma gathered_nonnegative clock n : forall time past s, is_state M s -> 0 <= gathered clock play n time past s.
  Proof.
    induction n as [|n IH]; intros time past s inside; simpl; [|destruct (Qle_bool _ _)]; try lra.
    apply (draw_at_least is_legal past inside). intros c proper%(played_proper model is_legal inside).
    rewrite <- (reward_nonnegative proper), Qplus_0_l.
    apply (expect_at_least proper). intros t ?%(successor_is_state proper). now apply IH.
  Qed.

  (** * Discrete time *)

  Context {clock : timing} (discrete : forall s, duration clock s = 1).

  Lemma gathered_discrete n : forall k time past s, is_state M s -> time == count k ->
    gathered clock play n time past s <= earned nowhere play k past s /\
    ((k <= n)%nat -> earned nowhere play k past s <= gathered clock play n time past s).
  Proof.
    induction n as [|n IH]; intros k time past s inside span.
    { split; [now apply (earned_nonnegative model is_legal) | now intros ->%Nat.le_0_r]. }
    cbn [gathered]. rewrite discrete. destruct k as [|k]; [now rewrite span|].
    rewrite count_next in span. pose proof (count_nonnegative k).
    rewrite (proj2 (Qle_bool_iff 1 time)) by lra. simpl.
    split; [|intros ?]; apply (draw_mono is_legal past inside);
      intros c proper%(played_proper model is_legal inside); apply Qplus_le_r, (expect_mono proper);
      intros t ?%(successor_is_state proper); apply IH; (easy || lra || lia).
  Qed.

  Theorem reward_within_steps k s q : is_state M s ->
    reward_within clock (count k) play s q <-> q < earned nowhere play k [] s.
  Proof.
    intros inside. pose proof (fun n => gathered_discrete n k (count k) [] s inside (Qeq_refl _)) as same.
    split; [intros [n ?]; destruct (same n) | intros ?; exists k; pose proof (proj2 (same k) (le_n k))]; lra.
  Qed.

  Theorem average_of_steps_at_least x s : is_state M s -> average_at_least clock (Fin x) s play ->
    forall epsilon, 0 < epsilon -> exists first, forall n, (first <= n)%nat ->
      x - epsilon <= earned nowhere play n [] s / count n.
  Proof.
    intros inside bound epsilon [first late]%bound%long_run_steps. exists first. intros n [? above]%late.
    apply Qle_shift_div_l, Qnot_lt_le; [easy|]. intros ?%above%reward_within_steps; [lra | easy].
  Qed.

  Theorem average_of_steps_at_most x s : is_state M s -> average_at_most clock (Fin x) s play ->
    forall epsilon, 0 < epsilon -> exists first, forall n, (first <= n)%nat ->
      earned nowhere play n [] s / count n <= x + epsilon.
  Proof.
    intros inside bound epsilon [first late]%bound%long_run_steps. exists first. intros n [? below]%late.
    apply Qle_shift_div_r, Qnot_lt_le; [easy|]. intros ?. now apply below, reward_within_steps.
  Qed.
End Play.

(** * Tossing the coin for ever, at a cost of 1 a toss, three times in a unit of time *)

Definition briskly : timing := Ctmc (fun _ => 3).

Lemma coin_gathered play n : legal coin play -> forall time past s, is_state coin s -> 0 <= time ->
  gathered briskly play n time past s <= 3 * time /\
  (3 * time <= count n -> 3 * time - 1 <= gathered briskly play n time past s).
Proof.
  intros is_legal. induction n as [|n IH]; intros time past s inside ?; cbn [gathered].
  { change (count 0) with 0. lra. }
  change (duration briskly s) with (1 # 3). destruct (Qle_bool _ _) eqn:in_time.
  - apply Qle_bool_iff in in_time. rewrite (draw_only_choice past s _ is_legal inside eq_refl), count_next.
    pose proof (IH (time - (1 # 3)) ((s, toss) :: past) 0%N eq_refl).
    pose proof (IH (time - (1 # 3)) ((s, toss) :: past) 1%N eq_refl).
    cbn [expect weighted_sum toss successors reward]. lra.
  - assert (~ 1 # 3 <= time) by (now rewrite <- Qle_bool_iff, in_time). lra.
Qed.

Theorem coin_average play : legal coin play ->
  average_at_least briskly (Fin 3) 0%N play /\ average_at_most briskly (Fin 3) 0%N play.
Proof.
  intros is_legal. pose proof (fun n time => coin_gathered play n is_legal time [] 0%N eq_refl) as known.
  split; intros epsilon [start late]%(outgrows 1); exists start; intros time [? ?]%late.
  - intros q ?. destruct (count_exceeds (3 * time)) as [n ?]. exists n. specialize (known n time). lra.
  - intros [n ?]. specialize (known n time). lra.
Qed.
