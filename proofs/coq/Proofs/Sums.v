(** Finite sums, and choices among finitely many indices. *)

Require Export Lra Lia Classical.
From Flexcert Require Export Definitions.

Lemma sum_ext n f g : (∀ i < n, f i = g i) -> sum n f = sum n g.
Proof. induction n; simpl; intros H; [easy|]. rewrite IHn, H; auto. Qed.

Lemma sum_le n f g : (∀ i < n, f i <= g i) -> sum n f <= sum n g.
Proof. induction n; simpl; intros H; [lra|]. apply Rplus_le_compat; auto. Qed.

Lemma sum_plus n f g : ∑ i < n, (f i + g i) = sum n f + sum n g.
Proof. induction n; simpl; lra. Qed.

Lemma sum_minus n f g : ∑ i < n, (f i - g i) = sum n f - sum n g.
Proof. induction n; simpl; lra. Qed.

Lemma sum_scale n a f : ∑ i < n, a * f i = a * sum n f.
Proof. induction n; simpl; [|rewrite IHn]; ring. Qed.

Lemma sum_scale_r n a f : ∑ i < n, f i * a = sum n f * a.
Proof. induction n; simpl; [|rewrite IHn]; ring. Qed.

Lemma sum_zero n f : (∀ i < n, f i = 0) -> sum n f = 0.
Proof. induction n; simpl; intros H; [easy|]. rewrite IHn, H; auto; lra. Qed.

Lemma sum_nonneg n f : (∀ i < n, 0 <= f i) -> 0 <= sum n f.
Proof. intros H. rewrite <- (sum_zero n (fun _ => 0)) by easy. now apply sum_le. Qed.

Lemma sum_exchange n m f : ∑ i < n, ∑ j < m, f i j = ∑ j < m, ∑ i < n, f i j.
Proof. induction n; simpl; [now rewrite sum_zero|]. now rewrite IHn, sum_plus. Qed.

(** Splits on every test of two indices for equality. *)
Ltac indices := repeat match goal with
  | |- context [(?a =? ?b)%nat] => destruct (Nat.eqb_spec a b); try lia; try subst
  end; cbn [indicator].

Lemma sum_change_one n f g a :
  (a < n)%nat -> (∀ i < n, i <> a -> g i = f i) -> sum n g = sum n f + (g a - f a).
Proof.
  induction n; simpl; intros Ha H; [lia|]. destruct (Nat.eq_dec a n) as [->|].
  - rewrite (sum_ext n g f); [lra|]. intros; apply H; lia.
  - rewrite IHn, (H n); auto; try lia; lra.
Qed.

Lemma sum_change_two n f g a b :
  (a < n)%nat -> (b < n)%nat -> a <> b -> (∀ i < n, i <> a -> i <> b -> g i = f i) ->
  sum n g = sum n f + (g a - f a) + (g b - f b).
Proof.
  intros Ha Hb Hab H. pose (h i := if i =? a then g i else f i).
  rewrite (sum_change_one n h g b), (sum_change_one n f h a); auto; unfold h; intros; indices;
    auto.
Qed.

Lemma sum_pick n a f : (a < n)%nat -> ∑ i < n, indicator (i =? a) * f i = f a.
Proof.
  intros Ha. rewrite (sum_change_one n (fun _ => 0) _ a), sum_zero; auto; intros; indices; lra.
Qed.

Lemma largest n (A : nat -> Prop) f :
  (∀ i < n, ~ A i) \/ exists a, (a < n)%nat /\ A a /\ ∀ i < n, A i -> f i <= f a.
Proof.
  induction n as [|n IH]; [left; lia|].
  assert (E : ∀ i < S n, (i < n)%nat \/ i = n) by lia.
  destruct IH as [H|(a & Ha & Aa & H)], (classic (A n)) as [An|An].
  - right; exists n; repeat split; auto. intros i [Hi| ->]%E Ai; [now destruct (H i)|lra].
  - left. intros i [Hi| ->]%E; auto.
  - right. destruct (Rle_dec (f n) (f a)); [exists a|exists n]; repeat split; auto;
      intros i [Hi| ->]%E Ai; try specialize (H i Hi Ai); lra.
  - right; exists a; repeat split; auto. intros i [Hi| ->]%E Ai; [auto|easy].
Qed.

(** If no f on A exceeds any g on B, then a number lies between them all. *)
Lemma separate n m (A B : nat -> Prop) f g :
  (∀ a < n, ∀ b < m, A a -> B b -> f a <= g b) ->
  exists x, (∀ a < n, A a -> f a <= x) /\ (∀ b < m, B b -> x <= g b).
Proof.
  intros H. destruct (largest n A f) as [HA|(a & Ha & Aa & HA)]; [|exists (f a); auto].
  destruct (largest m B (fun b => - g b)) as [HB|(b & Hb & Bb & HB)].
  - exists 0; split; intros i Hi ?; [destruct (HA i)|destruct (HB i)]; auto.
  - exists (g b); split; intros i Hi Ai; [now destruct (HA i)|]. specialize (HB i Hi Ai); lra.
Qed.

(** Finitely many properties, each true of all small enough numbers, are so together. *)
Lemma all_small n (A : nat -> R -> Prop) :
  (∀ i < n, exists d, 0 < d /\ forall x, 0 < x <= d -> A i x) ->
  exists d, 0 < d /\ forall x, 0 < x <= d -> ∀ i < n, A i x.
Proof.
  induction n; intros H; [exists 1; split; [lra|lia]|].
  destruct IHn as (d & Hd & D); auto. destruct (H n) as (e & He & E); auto.
  exists (Rmin d e); split; [now apply Rmin_pos|]. intros x Hx i Hi.
  pose proof (Rmin_l d e); pose proof (Rmin_r d e).
  destruct (Nat.eq_dec i n) as [->|]; [apply E|apply D]; try lia; lra.
Qed.

(** Splits on the branches of every minimum, maximum and absolute value. *)
Ltac branches := unfold Rmin, Rmax, Rabs in *; repeat match goal with
  | |- context [Rle_dec ?a ?b] => destruct (Rle_dec a b)
  | |- context [Rlt_dec ?a ?b] => destruct (Rlt_dec a b)
  | |- context [Rcase_abs ?a] => destruct (Rcase_abs a)
  | _ : context [Rle_dec ?a ?b] |- _ => destruct (Rle_dec a b)
  | _ : context [Rlt_dec ?a ?b] |- _ => destruct (Rlt_dec a b)
  | _ : context [Rcase_abs ?a] |- _ => destruct (Rcase_abs a)
  end.

Lemma Rabs_between x r : Rabs x <= r <-> - r <= x <= r.
Proof. branches; lra. Qed.

Lemma sum_const n a : ∑ i < n, a = INR n * a.
Proof. induction n; [simpl; ring|]. rewrite S_INR. simpl sum. lra. Qed.

Lemma sum_term n f a : (∀ i < n, 0 <= f i) -> (a < n)%nat -> f a <= sum n f.
Proof.
  intros H Ha. rewrite <- (sum_pick n a f Ha). apply sum_le; intros i Hi.
  specialize (H i Hi). indices; lra.
Qed.

Lemma table_bounded n m (f : table) : exists B, 0 < B /\ ∀ i < n, ∀ t < m, Rabs (f i t) <= B.
Proof.
  assert (Row : forall i, 0 <= ∑ t < m, Rabs (f i t)) by auto using sum_nonneg, Rabs_pos.
  pose proof (sum_nonneg n _ (fun i _ => Row i)).
  exists (∑ i < n, ∑ t < m, Rabs (f i t) + 1). split; [lra|]. intros i Hi t Ht.
  pose proof (sum_term n _ i (fun i _ => Row i) Hi).
  pose proof (sum_term m _ t (fun t _ => Rabs_pos (f i t)) Ht). cbv beta in *. lra.
Qed.

(** Finitely many choices need no axiom. *)
Lemma finite_choice {Y} (y0 : Y) n (A : nat -> Y -> Prop) :
  (∀ i < n, exists y, A i y) -> exists y, ∀ i < n, A i (y i).
Proof.
  induction n; intros H; [exists (fun _ => y0); lia|].
  destruct IHn as [y Hy], (H n) as [z Hz]; auto.
  exists (fun i => if i =? n then z else y i). intros i Hi. indices; auto. apply Hy; lia.
Qed.

(** A positive number below two others. *)
Lemma smaller a b : 0 < a -> 0 < b -> exists x, 0 < x /\ x < a /\ x < b.
Proof. exists (Rmin a b / 2). branches; lra. Qed.

Lemma sum_near n f g r :
  (∀ i < n, - r <= f i - g i <= r) -> - (INR n * r) <= sum n f - sum n g <= INR n * r.
Proof.
  intros H. rewrite <- sum_minus, Ropp_mult_distr_r, <- !sum_const. split; apply sum_le, H.
Qed.

(** A share of s so small that n of them do not reach s. *)
Lemma share n s : 0 < s -> exists r, 0 < r /\ r <= s /\ INR n * r < s.
Proof.
  intros Hs. pose proof (pos_INR n). exists (s / (INR n + 1)).
  assert (s / (INR n + 1) * (INR n + 1) = s) by (field; lra). nra.
Qed.

Lemma INR_unbounded x : exists n, x < INR n.
Proof.
  exists (Z.abs_nat (up x)). rewrite INR_IZR_INZ.
  apply (Rlt_le_trans _ _ _ (proj1 (archimed x))), IZR_le. lia.
Qed.
