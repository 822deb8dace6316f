(** On rational data, the functions of Rational.v compute what Definitions.v defines. *)

Require Import List Bool QArith Qminmax Qreals.
From Flexcert Require Import Proofs.Gamma.
From Flexcert Require Executable.Rational.
Open Scope R_scope.

Definition real_table (u : Rational.schedule) : schedule := fun j t => Q2R (u j t).
Definition real_case (c : Rational.case) : case :=
  {| devices := Rational.devices c;  periods := Rational.periods c;  buses := Rational.buses c;
     dt := Q2R (Rational.dt c);  inflexible := real_table (Rational.inflexible c);
     energy j := Q2R (Rational.energy c j);  power j := Q2R (Rational.power c j);
     available := Rational.available c;  bus := Rational.bus c |}.

Lemma real_0 : Q2R 0 = 0.
Proof. unfold Q2R; simpl; lra. Qed.
Lemma real_half : Q2R (1 # 2) = / 2.
Proof. unfold Q2R; simpl; lra. Qed.
Lemma real_indicator b : Q2R (Rational.indicator b) = indicator b.
Proof. destruct b; unfold Q2R; simpl; lra. Qed.
Lemma real_sum n f : Q2R (Rational.sum n f) = ∑ i < n, Q2R (f i).
Proof. induction n; simpl; [apply real_0|]. now rewrite Q2R_plus, IHn. Qed.
Lemma real_min a b : Q2R (Qmin a b) = Rmin (Q2R a) (Q2R b).
Proof.
  destruct (Q.min_spec a b) as [[?%Qlt_Rlt ->%Qeq_eqR]|[?%Qle_Rle ->%Qeq_eqR]]; branches; lra.
Qed.
Lemma real_max a b : Q2R (Qmax a b) = Rmax (Q2R a) (Q2R b).
Proof.
  destruct (Q.max_spec a b) as [[?%Qlt_Rlt ->%Qeq_eqR]|[?%Qle_Rle ->%Qeq_eqR]]; branches; lra.
Qed.
Lemma real_le a b : Qle_bool a b = true <-> Q2R a <= Q2R b.
Proof. rewrite Qle_bool_iff. split; [apply Qle_Rle|apply Rle_Qle]. Qed.
Lemma real_eq a b : Qeq_bool a b = true <-> Q2R a = Q2R b.
Proof. rewrite Qeq_bool_iff. split; [apply Qeq_eqR|apply eqR_Qeq]. Qed.

Lemma every_iff n test (A : nat -> Prop) :
  (forall i, test i = true <-> A i) -> Rational.every n test = true <-> ∀ i < n, A i.
Proof.
  intros E. unfold Rational.every. rewrite forallb_forall.
  split; intros H i Hi; apply E, H; rewrite in_seq in *; lia.
Qed.

Lemma real_demand c u t :
  Q2R (Rational.total_demand c u t) = total_demand (real_case c) (real_table u) t.
Proof. unfold Rational.total_demand. now rewrite Q2R_plus, !real_sum. Qed.

Ltac to_reals := repeat rewrite ?real_demand, ?real_min, ?real_max, ?real_indicator, ?real_0,
  ?real_half, ?Q2R_minus, ?Q2R_plus, ?Q2R_mult.

Lemma in_pairs c j a b :
  In (a, b) (Rational.pairs c j) <-> can_use (real_case c) j a /\ can_use (real_case c) j b.
Proof.
  unfold Rational.pairs, can_use. rewrite in_prod_iff, !filter_In, !in_seq. simpl. intuition lia.
Qed.

Theorem is_feasible_agrees c u :
  Rational.is_feasible c u = true <-> is_feasible (real_case c) (real_table u).
Proof.
  apply every_iff; intros j. unfold feasible_profile. rewrite andb_true_iff, real_eq, real_sum.
  rewrite (sum_ext _ _ _ (fun t _ => Q2R_mult _ _)). apply and_iff_compat_l, every_iff; intros t.
  rewrite andb_true_iff, !real_le. now to_reals.
Qed.

Theorem gamma_agrees c u lower upper j to away :
  Q2R (Rational.gamma c u lower upper j to away) =
  gamma (real_case c) (fun t => Q2R (lower t)) (fun t => Q2R (upper t)) (real_table u) j to away.
Proof. unfold Rational.gamma. now to_reals. Qed.

Theorem demand_gamma_agrees c u j to away :
  Q2R (Rational.demand_gamma c u j to away) = demand_gamma (real_case c) (real_table u) j to away.
Proof. unfold Rational.demand_gamma, Rational.gamma. now to_reals. Qed.

Lemma real_swap c u j to away i t :
  real_table (Rational.swap u j to away (Rational.swap_size c u j to away)) i t =
  swap (real_table u) j to away (swap_size (real_case c) (real_table u) j to away) i t.
Proof. unfold real_table at 1, Rational.swap, Rational.swap_size. now to_reals. Qed.

(** The list holds all of F_j(u), and nothing else. *)
Theorem successors_agree c u j v :
  successors (real_case c) (real_table u) j v <->
  exists w, In w (Rational.successors c u j) /\ same (real_case c) (real_table w) v.
Proof.
  unfold Rational.successors. split.
  - intros (to & away & (Ut & Ua & Best) & E). eexists; split.
    + apply in_map_iff. exists (to, away); split; [reflexivity|]. apply filter_In.
      split; [now apply in_pairs|]. apply forallb_forall. intros [a b] [A B]%in_pairs.
      rewrite real_le, !demand_gamma_agrees. auto.
    + intros i Hi t Ht. rewrite real_swap. auto.
  - intros (w & ([to away] & <- & [[Ut Ua]%in_pairs Best]%filter_In)%in_map_iff & E).
    exists to, away. split; [do 2 (split; auto)|intros i Hi t Ht; rewrite <- real_swap;
      now apply E].
    intros a b A B. rewrite <- !demand_gamma_agrees, <- real_le.
    rewrite forallb_forall in Best. apply (Best (a, b)). now apply in_pairs.
Qed.

(** By CDC17 Proposition 1, the gamma test decides equilibrium at every increasing price. *)
Theorem is_wardrop_agrees c u Pi :
  0 < dt (real_case c) -> increasing_on (possible_demand (real_case c)) Pi ->
  (Rational.is_wardrop c u = true <-> is_wardrop (real_case c) Pi (real_table u)).
Proof.
  intros Hdt HPi. unfold Rational.is_wardrop. rewrite andb_true_iff, is_feasible_agrees.
  rewrite (every_iff _ _ (fun j => forall a b, can_use (real_case c) j a ->
    can_use (real_case c) j b -> demand_gamma (real_case c) (real_table u) j a b <= 0)).
  - split; [intros [F H]; now apply wardrop_gamma|].
    intros H. pose proof (proj1 H). split; auto. now apply (wardrop_gamma (real_case c) Pi).
  - intros j. rewrite forallb_forall. split.
    + intros H a b A B. rewrite <- demand_gamma_agrees, <- real_0, <- real_le.
      apply (H (a, b)). now apply in_pairs.
    + intros H [a b] [A B]%in_pairs. rewrite real_le, real_0, demand_gamma_agrees. auto.
Qed.
