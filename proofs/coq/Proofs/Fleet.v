(** One vehicle or battery of ENERGY19: the bounds of a swap, its kinks, and its best response. *)

From Flexcert Require Export Reserve Proofs.Laminar Proofs.Markets.

(** The function is affine from 0 up to some positive amount. *)
Definition starts_affine (f : R -> R) :=
  exists rate r, 0 < r /\ forall x, 0 <= x <= r -> f x = f 0 + rate * x.

Lemma affine_const a : starts_affine (fun _ => a).
Proof. exists 0, 1. split; intros; lra. Qed.

Lemma affine_id : starts_affine (fun x => x).
Proof. exists 1, 1. split; intros; lra. Qed.

Lemma affine_linear (op : R -> R -> R) f g :
  (forall a b s t x, op (a + s * x) (b + t * x) = op a b + op s t * x) ->
  starts_affine f -> starts_affine g -> starts_affine (fun x => op (f x) (g x)).
Proof.
  intros Op (s & r & Hr & F) (t & r' & Hr' & G). destruct (smaller r r') as (d & ?); auto.
  exists (op s t), d. split; [lra|]. intros x Hx. now rewrite (F x), (G x), Op by lra.
Qed.

Lemma affine_scale a f : starts_affine f -> starts_affine (fun x => a * f x).
Proof. intros F. apply (affine_linear (fun y _ => a * y) f f); auto. intros; ring. Qed.

Lemma affine_scale_r a f : starts_affine f -> starts_affine (fun x => f x * a).
Proof. intros F. apply (affine_linear (fun y _ => y * a) f f); auto. intros; ring. Qed.

Lemma affine_sum n f : (∀ i < n, starts_affine (fun x => f x i)) ->
  starts_affine (fun x => sum n (f x)).
Proof.
  induction n; simpl; intros; [apply affine_const|apply (affine_linear Rplus); auto; intros; ring].
Qed.

Lemma affine_max f : starts_affine f -> starts_affine (fun x => Rmax 0 (f x)).
Proof.
  intros (s & r & Hr & F). destruct (Req_dec (f 0) 0) as [Z|Ne].
  - exists (Rmax 0 s), r; split; auto. intros x Hx. rewrite (F x), Z by auto. branches; nra.
  - assert (Hs : 0 < Rabs s + 1) by (branches; lra). pose proof (Rabs_pos_lt _ Ne).
    destruct (smaller r (Rabs (f 0) / (Rabs s + 1))) as (d & ?); auto using Rdiv_lt_0_compat.
    assert (Rabs (f 0) / (Rabs s + 1) * (Rabs s + 1) = Rabs (f 0)) by (field; lra).
    exists (if Rlt_dec 0 (f 0) then s else 0), d; split; [lra|]. intros x Hx. rewrite (F x) by lra.
    assert (Small : x * (Rabs s + 1) < Rabs (f 0)) by nra.
    assert (- (x * Rabs s) <= s * x <= x * Rabs s) by (clear - Hx; branches; nra).
    assert (Near : - Rabs (f 0) < s * x < Rabs (f 0)) by lra. clear - Near. branches; lra.
Qed.

Lemma affine_min f g : starts_affine f -> starts_affine g ->
  starts_affine (fun x => Rmin (f x) (g x)).
Proof.
  assert (Minus := fun f g => affine_linear Rminus f g ltac:(intros; ring)).
  intros F G. destruct (Minus _ _ F (affine_max _ (Minus _ _ F G))) as (s & r & Hr & H).
  assert (E : forall a b, Rmin a b = a - Rmax 0 (a - b)) by (intros; branches; lra).
  exists s, r; split; auto. intros x Hx. rewrite !E. auto.
Qed.

Ltac piecewise := repeat first
  [ apply affine_const | apply affine_id | apply affine_max | apply affine_min
  | apply affine_sum; intros
  | apply (affine_linear Rminus); [intros; ring| |] | apply (affine_linear Rplus); [intros; ring| |]
  | apply affine_scale | apply affine_scale_r ].

Lemma convex_hinge w a b k :
  0 <= w -> convex_on (fun _ => True) (fun y => w * Rmax 0 (a - y * b) + k).
Proof.
  intros Hw x y z _ _ _ H.
  enough ((z - x) * Rmax 0 (a - y * b) <=
    (z - y) * Rmax 0 (a - x * b) + (y - x) * Rmax 0 (a - z * b))
    by nra.
  pose proof (Rmax_l 0 (a - x * b)). pose proof (Rmax_l 0 (a - z * b)).
  pose proof (Rmult_le_compat_l (z - y) _ _ ltac:(lra) (Rmax_r 0 (a - x * b))).
  pose proof (Rmult_le_compat_l (y - x) _ _ ltac:(lra) (Rmax_r 0 (a - z * b))).
  unfold Rmax at 1. destruct Rle_dec; [lra|nra].
Qed.

Lemma swap_moved u j to away x t : swap u j to away x j t = moved (u j) to away x t.
Proof. unfold swap, moved. rewrite Nat.eqb_refl. simpl; ring. Qed.

Lemma swap_others u j to away x i t : i <> j -> swap u j to away x i t = u i t.
Proof. intros. unfold swap. destruct (Nat.eqb_spec i j); [easy|simpl; ring]. Qed.

Section Device.
  Context (c : case) (kind_of : nat -> kind) (Fleet : is_fleet c kind_of).
  Notation N := (devices c).
  Notation T := (periods c).
  Notation M := (buses c).
  Notation may_take := (may_take c kind_of).
  Notation reserve_of := (reserve_of c kind_of).
  Notation discomfort_of := (discomfort_of c kind_of).
  Notation own_bill := (own_bill c kind_of).

  Lemma level_sum initial v t : level c initial v t = initial + sum (S t) v * dt c.
  Proof. unfold level. now rewrite sum_scale_r. Qed.

  Lemma same_profile j v w : (∀ t < T, v t = w t) ->
    (may_take j v -> may_take j w) /\ (∀ t < T, reserve_of j v t = reserve_of j w t) /\
    discomfort_of j v = discomfort_of j w.
  Proof.
    intros E. assert (L : forall e, ∀ t < T, level c e v t = level c e w t).
    { intros e t Ht. unfold level. f_equal. apply sum_ext; intros. rewrite E; auto; lia. }
    unfold Reserve.may_take, Reserve.reserve_of, Reserve.discomfort_of. destruct (kind_of j).
    - split; [now apply feasible_profile_ext|]. split; auto. apply sum_ext; intros.
      unfold missed_energy.
      do 4 f_equal. apply sum_ext; intros. rewrite E; auto; lia.
    - split; [|split; auto; intros; now rewrite L, E]. intros [<- H]. split.
      + apply sum_ext; intros; now rewrite E.
      + intros t Ht. rewrite <- L, <- E; auto.
  Qed.

  Lemma same_bill p j v w : (∀ t < T, v t = w t) -> own_bill p j v = own_bill p j w.
  Proof.
    intros E. destruct (same_profile j v w E) as (_ & R & D). unfold Reserve.own_bill. rewrite D.
    f_equal. apply sum_ext; intros. now rewrite E, R.
  Qed.

  Lemma kink_is_ahead u j to away : exists most, 0 < most /\ before_kink c kind_of u j to away most.
  Proof.
    destruct (same_profile j (swap u j to away 0 j) (u j)) as (_ & R0 & D0);
      [intros; unfold swap; ring|].
    assert (R : forall t, starts_affine (fun x => reserve_of j (swap u j to away x j) t)).
    { intros. unfold Reserve.reserve_of, level, swap, Rdiv. destruct (kind_of j); piecewise. }
    assert (D : starts_affine (fun x => discomfort_of j (swap u j to away x j))).
    { unfold Reserve.discomfort_of, missed_energy, swap. destruct (kind_of j); piecewise. }
    destruct (finite_choice 0 T _ (fun t _ => R t)) as [rate Rate]. destruct D as (s & r & Hr & D).
    destruct (all_small T (fun t x => reserve_of j (swap u j to away x j) t =
                                      reserve_of j (u j) t + rate t * x)) as (r' & Hr' & All).
    { intros t Ht. destruct (Rate t Ht) as (d & Hd & H). exists d; split; auto. intros.
      rewrite H, R0; auto; lra. }
    destruct (smaller r r') as (most & ?); auto. exists most; split; [lra|]. exists rate, s.
    intros x Hx. split; [|rewrite D, D0; lra]. destruct (Req_dec x 0) as [->|]; [|apply All; lra].
    intros. rewrite R0; auto; ring.
  Qed.

  Context (j : nat) (Hj : (j < N)%nat).

  Lemma fixed_when_away v w t : may_take j v -> may_take j w -> (t < T)%nat ->
    v t <> w t \/ reserve_of j v t <> reserve_of j w t -> can_use c j t.
  Proof.
    destruct (proj2 Fleet j Hj) as [_ Kind]. unfold Reserve.may_take, Reserve.reserve_of.
    destruct (kind_of j); intros; [apply (differs_when_available c j v w); tauto|split; auto].
  Qed.

  Lemma bounds_shrink u to away x y :
    x <= y -> within_bounds c kind_of u j to away y -> within_bounds c kind_of u j to away x.
  Proof.
    intros Hxy [? H]. split; [lra|]. destruct (kind_of j); [lra|]. destruct H as (? & A & B).
    split; [lra|]. split; [intros t K%A|intros t K%B]; lra.
  Qed.

  (** The bounds a, b and c allow exactly the swaps that are feasible. *)
  Lemma bounds_are_tight u to away x : may_take j (u j) -> can_use c j to -> can_use c j away ->
    0 <= x -> to <> away \/ x = 0 ->
    within_bounds c kind_of u j to away x <-> may_take j (moved (u j) to away x).
  Proof.
    intros Fu Ut Ua Hx Ne. pose proof (proj1 Fleet) as Hdt.
    pose proof (proj1 Ut) as Ht. pose proof (proj1 Ua) as Ha.
    assert (Total : sum T (moved (u j) to away x) = sum T (u j))
      by (rewrite sum_moved; orders; ring).
    assert (Ends : moved (u j) to away x to = u j to + x /\
      moved (u j) to away x away = u j away - x)
      by (unfold moved; destruct Ne as [?| ->]; [indices|]; lra).
    unfold within_bounds, Reserve.may_take in *. destruct (kind_of j) as [|least e most].
    - pose proof (bounds c _ _ _ Fu Ut). pose proof (bounds c _ _ _ Fu Ua). split.
      + intros ?. destruct Fu as [E B]. split; [rewrite sum_scale_r in *; now rewrite Total|].
        intros t Hlt. specialize (B t Hlt). unfold moved.
        indices; rewrite ?(proj2 Ut), ?(proj2 Ua) in *; simpl in *; lra.
      + intros F. pose proof (bounds c _ _ _ F Ut). pose proof (bounds c _ _ _ F Ua). lra.
    - assert (Div : forall y, x <= y / dt c <-> x * dt c <= y).
      { intros y. assert (y / dt c * dt c = y) by (field; lra). split; nra. }
      assert (L : forall t, level c e (moved (u j) to away x) t =
                level c e (u j) t + x * dt c * (indicator (to <? S t) - indicator (away <? S t)))
        by (intros; rewrite !level_sum, sum_moved; ring).
      assert (0 <= x * dt c) by nra. destruct Fu as [E B]. split.
      + intros (? & ? & Down & Up). split; [exact (eq_trans Total E)|].
        intros t Hlt. specialize (B t Hlt). split.
        * rewrite L. orders; try lra; [specialize (Up t ltac:(lia)); apply Div in Up
                                      |specialize (Down t ltac:(lia)); apply Div in Down]; lra.
        * unfold moved. indices; lra.
      + intros [_ F]. pose proof (F to Ht). pose proof (F away Ha). do 2 (split; [lra|]).
        split; intros t Hlt; apply Div; destruct (F t ltac:(lia)) as [K _]; revert K; rewrite L;
          orders; lra.
  Qed.

  Lemma delta_exists u to away d : exists delta,
    within_bounds c kind_of u j to away delta /\ delta <= d /\
    forall x, within_bounds c kind_of u j to away x -> x <= d -> x <= delta.
  Proof.
    assert (Cap : forall (f : nat -> R) a b d, exists y, forall x,
              x <= y <-> x <= d /\ forall t, (a <= t < b)%nat -> x <= f t).
    { clear. intros f a b d. destruct (largest b (le a) (fun t => - f t)) as [No|(s & ? & ? & L)].
      - exists d. split; [split; auto; intros t ?; destruct (No t); lia|tauto].
      - exists (Rmin d (f s)). split; [split; [|intros t [? K%L]; auto]; branches; lra|].
        intros [? K]. apply Rmin_glb; auto. }
    enough (exists y, forall x, x <= y <-> within_bounds c kind_of u j to away x /\ x <= d)
      as [y Y].
    { exists y. destruct (proj1 (Y y) (Rle_refl y)). do 2 (split; auto). intros; now apply Y. }
    unfold within_bounds. destruct (kind_of j) as [|least e most].
    - exists (Rmin (Rmin (power c j - u j to) (u j away)) (Rmin (power c j) d)). intros x.
      unfold Rmin at 1; destruct Rle_dec; branches; lra.
    - destruct (Cap (fun t => level c e (u j) t / dt c) away to
                  (Rmin (Rmin (power c j - u j to) (u j away - least)) d)) as [y Y].
      destruct (Cap (fun t => (most - level c e (u j) t) / dt c) to away y) as [z Z].
      exists z. intros x. rewrite Z, Y.
      assert (Min : forall a b, x <= Rmin a b <-> x <= a /\ x <= b)
        by (clear; intros; branches; lra).
      rewrite !Min. tauto.
  Qed.

  Lemma bill_is_laminar p :
    (forall t, can_use c j t -> p (M + bus c j)%nat t <= 0) ->
    exists a psi, (∀ t < T, convex_on (fun _ => True) (psi t)) /\
                  forall v, own_bill p j v = laminar T a psi v.
  Proof.
    intros Rho. destruct Fleet as [Hdt All], (All j Hj) as [_ Kind].
    exists (fun t => p (bus c j) t + p (M + bus c j)%nat t).
    unfold Reserve.own_bill, Reserve.reserve_of, Reserve.discomfort_of, laminar, missed_energy.
    destruct (kind_of j) as [xi|least e most].
    - exists (fun t y => indicator (available c j t) * xi * Rmax 0 (energy c j -
        ∑ x < T, indicator ((t <? x) && available c j x) * power c j * dt c - y * dt c) + 0). split.
      + intros t _. apply convex_hinge. destruct (available c j t); simpl; lra.
      + intros v. rewrite <- sum_plus. apply sum_ext; intros t _. rewrite (sum_scale_r t).
        set (later := ∑ x < T, _).
        replace (energy c j - (sum t v * dt c + later)) with (energy c j - later - sum t v * dt c);
          ring.
    - exists (fun t y => - p (M + bus c j)%nat t * Rmax 0 (- least - e / dt c - y * 1)
                         + - p (M + bus c j)%nat t * least). split.
      + intros t Ht. apply convex_hinge. specialize (Rho t (conj Ht (Kind t Ht))). lra.
      + intros v. rewrite Rplus_0_r. apply sum_ext; intros t _.
        replace (level c e v t / dt c) with (e / dt c + sum t v + v t)
          by (rewrite level_sum; simpl; field; lra).
        replace (Rmin _ _) with (v t - least - Rmax 0 (- least - e / dt c - sum t v * 1))
          by (branches; lra). ring.
  Qed.

  Lemma may_take_between u v w : may_take j u -> may_take j v ->
    sum T u = sum T v /\ (lies_between T u v w -> may_take j w).
  Proof.
    pose proof (proj1 Fleet) as Hdt. unfold Reserve.may_take. destruct (kind_of j); intros Fu Fv.
    - pose proof (equal_totals c j u v Hdt Fu Fv). split; auto. intros [Powers Sums].
      destruct Fu as [E Bu], Fv as [_ Bv]. split.
      + rewrite sum_scale_r in *. specialize (Sums T (le_n _)).
        replace (sum T w) with (sum T u); auto. lra.
      + intros t Ht. generalize (Powers t Ht) (Bu t Ht) (Bv t Ht). lra.
    - destruct Fu as [Eu Bu], Fv as [Ev Bv]. change (sum T u = 0) in Eu. change (sum T v = 0) in Ev.
      split; [lra|]. intros [Powers Sums].
      split; [change (sum T w = 0); specialize (Sums T (le_n _)); lra|].
      intros t Ht. generalize (Powers t Ht) (Bu t Ht) (Bv t Ht). rewrite !level_sum. split; [|lra].
      destruct (Sums (S t)) as [[A B]|[A B]]; [lia| |];
        apply (Rmult_le_compat_r (dt c)) in A, B; lra.
  Qed.

  (** A device that no small feasible swap pays is at a best response. *)
  Lemma no_swap_is_best p u : may_take j (u j) ->
    (forall t, can_use c j t -> p (M + bus c j)%nat t <= 0) ->
    (forall to away, can_use c j to -> can_use c j away -> exists r, 0 < r /\
      forall x, 0 < x <= r ->
       within_bounds c kind_of u j to away x ->
         own_bill p j (u j) <= own_bill p j (swap u j to away x j)) ->
    is_best_response c kind_of p u j.
  Proof.
    intros Fu (a & psi & Convex & Bill)%bill_is_laminar NoSwap v Fv. rewrite !Bill.
    apply swaps_suffice; auto; [now apply (may_take_between _ _ v)|]. intros to Ht away Ha Up Down.
    assert (can_use c j to /\ can_use c j away) as [Ut Ua]
      by (split; apply (fixed_when_away (u j) v); auto; lra).
    destruct (NoSwap to away Ut Ua) as (r & Hr & H). exists r; split; auto. intros x Hx Between.
    rewrite <- !Bill, <- (same_bill p j _ _ (fun t _ => swap_moved u j to away x t)).
    apply H, bounds_are_tight; auto;
      [lra|left; intros ->; lra|now apply (may_take_between (u j) v)].
  Qed.
End Device.
