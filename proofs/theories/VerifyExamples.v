(** Texts that [verify] accepts and refuses, and what they mean: the grammars are not empty,
    and their values are the expected ones. *)

From Stormcert Require Import VerifySoundness.
Local Open Scope string_scope.

Definition bytes_of (lines : list string) : list byte :=
  flat_map (fun line => list_byte_of_string line ++ ["010"%byte])%list lines.

Definition in_one_block (bytes : list byte) : file := Block bytes (fun _ => NoBlock).
Definition text (lines : list string) : file := in_one_block (bytes_of lines).

Theorem tokens_of_a_line :
  tokens (bytes_of ["12 (3 1/30)-2 inf 1/0 0.5"; "# 7"]) =
  [Natural 12; Open; Natural 3; Fraction (1 # 30); Close; Fraction (-2 # 1); Word "inf"; Word "1/0"; Word "0.5";
   Newline; Comment].
Proof. vm_compute. reflexivity. Qed.

(** State 0 may wait, or toss a biased coin. *)
Definition coin := text ["# a coin"; "3"; "2"; "0 0 (0 1) 0"; "0 1 (1 1/3) (2 2/3) 5"; "1 0 (1 1) 1"; "2 0 (2 1) 0"].

Theorem the_coin_means : exists M, means model_file (contents coin) (M, Mdp) /\ size M = 3%N /\
  choices M 0%N = [ {| reward := 0; successors := [(0%N, 1)] |};
                    {| reward := 5; successors := [(1%N, 1 # 3); (2%N, 2 # 3)] |} ].
Proof.
  assert (found : match read_model coin with
    | inl (M, clock) => clock = Mdp /\ size M = 3%N /\ choices M 0%N = [ {| reward := 0; successors := [(0%N, 1)] |};
                          {| reward := 5; successors := [(1%N, 1 # 3); (2%N, 2 # 3)] |} ]
    | inr _ => False end) by now vm_compute.
  generalize (read_model_sound coin). destruct (read_model coin) as [[M clock]|]; [|easy].
  destruct found as [-> ?]. eauto.
Qed.

Definition result (cert : list string) (strategy : option (list string)) : verdict + option (source * N) :=
  match verify coin (text cert) (option_map text strategy) with
  | Checked _ v => inl v
  | Unreadable which line _ => inr (Some (which, line))
  | Unsupported _ => inr None
  end.

Definition reach lower := ["reach max"; "3"; " 1"; "vectors"; "0 " ++ lower ++ " 1 1/3"; "1 1 0 1"; "2 0 inf 0"].

Theorem reach_text_accepted : result (reach "1/3") (Some ["3"; "0 1"; "1 0"; "2 0"]) = inl Valid.
Proof. vm_compute. reflexivity. Qed.

Theorem false_bound_rejected : result (reach "1/2") None = inl (Rejected BadLower 0%N).
Proof. vm_compute. reflexivity. Qed.

Theorem bad_number_refused : result (reach "1/0") None = inr (Some (CertificateFile, 5%N)).
Proof. vm_compute. reflexivity. Qed.

Theorem step_text_accepted : result ["stepsum max"; "3"; ""; "window 0 2"; "bits 0"; "sweeps 2"; "states"; " 0";
  "lower 16/3"; "upper 16/3"; "end"] None = inl Valid.
Proof. vm_compute. reflexivity. Qed.

Theorem long_run_text_accepted : result ["longrun max"; "3"; ""; "vectors"; "0 1/3 -1/2 1 1/3 -1/2 1 0";
  "1 1 0 0 1 0 0 0"; "2 0 0 0 0 0 0 0"] None = inl Valid.
Proof. vm_compute. reflexivity. Qed.

Theorem ctl_text_accepted : result ["ctl max"; "3"; " 1"; " 0 1 2"; "window 0 inf"; "holds"; " 1 0"; "vectors";
  "0 1"; "1 0"; "2 inf"] None = inl Valid.
Proof. vm_compute. reflexivity. Qed.

Theorem time_bound_not_covered : result ["timereach min"; "3"; " 1"; "window 0 1/2"] None = inr None.
Proof. vm_compute. reflexivity. Qed.

Theorem cut_file_refused :
  match verify coin (in_one_block (removelast (bytes_of (reach "1/3")))) None with
  | Unreadable CertificateFile 7 _ => True
  | _ => False
  end.
Proof. vm_compute. exact I. Qed.
