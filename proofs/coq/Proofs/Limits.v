(** Limits along filters, and the compactness of a box.

    Filters take the place of subsequences, which would need an axiom of choice. *)

From Flexcert Require Export Proofs.Sums.

(** A proper filter on X: the properties that hold eventually. *)
Record filter (X : Type) := {
  eventually :> (X -> Prop) -> Prop;
  always : forall A : X -> Prop, (forall x, A x) -> eventually A;
  both : forall A B C : X -> Prop,
    eventually A -> eventually B -> (forall x, A x -> B x -> C x) -> eventually C;
  sometimes : forall A, eventually A -> exists x, A x }.
Arguments always {X}. Arguments both {X} _ {A B C}. Arguments sometimes {X} _ {A}.

Lemma weaken {X} (F : filter X) {A B : X -> Prop} : F A -> (forall x, A x -> B x) -> F B.
Proof. intros H I. apply (both F H H); auto. Qed.

Lemma eventually_all {X} (F : filter X) n (A : nat -> X -> Prop) :
  (∀ i < n, F (A i)) -> F (fun x => ∀ i < n, A i x).
Proof.
  induction n; intros H; [apply always; lia|].
  apply (both F (IHn ltac:(auto)) (H n ltac:(auto))). intros x H1 H2 i Hi.
  destruct (Nat.eq_dec i n) as [->|]; auto. apply H1; lia.
Qed.

(** Sets that shrink with eps, and of which none is empty, form a filter. *)
Lemma shrinking {X} (F : filter X) (S : R -> X -> Prop) :
  (forall d e x, 0 < d <= e -> S d x -> S e x) ->
  (forall e, 0 < e -> ~ F (fun x => ~ S e x)) ->
  exists G : filter X, (forall A, F A -> G A) /\ forall e, 0 < e -> G (S e).
Proof.
  intros Mono Some.
  unshelve eexists {| eventually A := exists e, 0 < e /\ F (fun x => S e x -> A x) |}.
  - intros A H. exists 1; split; [lra|]. apply always; auto.
  - intros A B C (d & Hd & HA) (e & He & HB) I. assert (0 < Rmin d e) by now apply Rmin_pos.
    exists (Rmin d e); split; auto. apply (both F HA HB). intros x H1 H2 H3.
    apply I; [apply H1|apply H2]; apply (Mono (Rmin d e)); auto using Rmin_l, Rmin_r.
  - intros A (e & He & H). apply NNPP; intros No. apply (Some e He), (weaken F H). eauto.
  - split; simpl.
    + intros A H. exists 1; split; [lra|]. apply (weaken F H); auto.
    + intros e He. exists e; split; auto. now apply always.
Qed.

Lemma restrict {X} (F : filter X) (A : X -> Prop) :
  ~ F (fun x => ~ A x) -> exists G : filter X, (forall B, F B -> G B) /\ G A.
Proof.
  intros H. destruct (shrinking F (fun _ => A)) as (G & I & HG); auto.
  exists G; split; auto. apply (HG 1); lra.
Qed.

(** Of finitely many alternatives, one holds all along a finer filter. *)
Lemma pigeonhole {X} (F : filter X) n (A : nat -> X -> Prop) :
  F (fun x => exists i, (i < n)%nat /\ A i x) ->
  exists i (G : filter X), (forall B, F B -> G B) /\ G (A i).
Proof.
  intros H. destruct (classic (∀ i < n, F (fun x => ~ A i x))) as [No|[i Hi]%not_all_ex_not].
  - apply eventually_all in No.
    destruct (sometimes F (A := fun _ => False)); [|easy].
    apply (both F H No). intros x (i & Hi & Ai) Nx. now apply (Nx i).
  - exists i. apply restrict. tauto.
Qed.

(** A filter on pairs, whose second part is a witness for the first. *)
Lemma witnesses {X Y} (F : filter X) (A : X -> Y -> Prop) :
  F (fun x => exists y, A x y) ->
  exists G : filter (X * Y),
    (forall B, F B -> G (fun z => B (fst z))) /\ G (fun z => A (fst z) (snd z)).
Proof.
  intros H. unshelve eexists {| eventually B := F (fun x => forall y, A x y -> B (x, y)) |}.
  - intros; apply always; auto.
  - intros B C E HB HC I. apply (both F HB HC); auto.
  - intros B HB. destruct (sometimes F (A := fun x => exists y, B (x, y))) as (x & y & ?); eauto.
    apply (both F H HB). intros x [y ?] ?; eauto.
  - split; simpl; [intros B HB; apply (weaken F HB)|apply always]; auto.
Qed.

Definition everywhere {X} (x0 : X) : filter X.
Proof. refine {| eventually A := forall x, A x |}; auto. now exists x0. Defined.

Definition late : filter nat.
Proof.
  refine {| eventually A := exists K, forall k, (K <= k)%nat -> A k |}.
  - exists O; auto.
  - intros A B C [K HA] [L HB] I. exists (K + L)%nat. intros; apply I; [apply HA|apply HB]; lia.
  - intros A [K H]; eauto.
Defined.

Definition tends {X} (F : filter X) (f : X -> R) (l : R) :=
  forall e, 0 < e -> F (fun x => Rabs (f x - l) < e).

Section Rules.
  Context {X} (F : filter X).

  Lemma tends_const a : tends F (fun _ => a) a.
  Proof. intros e He. apply always; intros; branches; lra. Qed.

  (** An operation that moves by no more than its two arguments together is continuous. *)
  Lemma tends_short (op : R -> R -> R) f g a b :
    (forall x y e, - e < x - a < e -> - e < y - b < e -> - (2 * e) < op x y - op a b < 2 * e) ->
    tends F f a -> tends F g b -> tends F (fun x => op (f x) (g x)) (op a b).
  Proof.
    intros H Hf Hg e He. apply (both F (Hf (e / 2) ltac:(lra)) (Hg (e / 2) ltac:(lra))).
    intros x A%Rabs_def2 B%Rabs_def2. specialize (H (f x) (g x) (e / 2)). apply Rabs_def1; lra.
  Qed.

  Lemma tends_mult f g a b : tends F f a -> tends F g b -> tends F (fun x => f x * g x) (a * b).
  Proof.
    intros Hf Hg e He. pose proof (Rabs_pos a). pose proof (Rabs_pos b).
    pose (K := 1 + Rabs a + Rabs b). pose (d := Rmin 1 (e / K)).
    assert (Hd : 0 < d) by (apply Rmin_pos; [|apply Rdiv_lt_0_compat]; unfold K; lra).
    assert (d <= 1) by apply Rmin_l.
    assert (d * K <= e).
    { replace e with (e / K * K) by (field; unfold K; lra).
      apply Rmult_le_compat_r; [unfold K; lra|apply Rmin_r]. }
    apply (both F (Hf d Hd) (Hg d Hd)). intros x A B.
    replace (f x * g x - a * b) with ((f x - a) * (g x - b) + a * (g x - b) + b * (f x - a))
      by ring.
    eapply Rle_lt_trans; [apply Rabs_triang|].
    eapply Rle_lt_trans; [apply Rplus_le_compat_r, Rabs_triang|]. rewrite !Rabs_mult.
    pose proof (Rabs_pos (f x - a)). pose proof (Rabs_pos (g x - b)). unfold K in *. nra.
  Qed.

  Lemma tends_sum n f l :
    (∀ i < n, tends F (fun x => f x i) (l i)) -> tends F (fun x => sum n (f x)) (sum n l).
  Proof.
    induction n; simpl; intros H; [apply tends_const|].
    apply (tends_short Rplus); auto. intros; lra.
  Qed.

  Lemma tends_le f g a b : tends F f a -> tends F g b -> F (fun x => f x <= g x) -> a <= b.
  Proof.
    intros Hf Hg H. apply Rnot_lt_le; intros L. assert (He : 0 < (a - b) / 2) by lra.
    destruct (sometimes F (A := fun _ => False)); [|easy].
    apply (both F (B := fun x => g x < f x) H); [|intros; lra].
    apply (both F (Hf _ He) (Hg _ He)). intros x A%Rabs_def2 B%Rabs_def2. lra.
  Qed.

  Lemma tends_eq f g a b : tends F f a -> tends F g b -> F (fun x => f x = g x) -> a = b.
  Proof.
    intros Hf Hg H. apply Rle_antisym; eapply tends_le; eauto; apply (weaken F H); intros; lra.
  Qed.
End Rules.

(** Proves a limit of an expression from the limits of its parts. *)
Ltac continuity := repeat first
  [ apply tends_const
  | match goal with
    | |- tends _ _ (sum _ _) => apply tends_sum; intros
    | |- tends _ _ (_ * _) => apply tends_mult
    | |- tends _ _ (_ / _) => apply tends_mult
    | |- tends _ _ (?op _ _) =>
        match op with Rplus => idtac | Rminus => idtac | Rmin => idtac | Rmax => idtac end;
        apply (tends_short _ op); [clear; intros; branches; lra| |]
    end ].

(** Bolzano-Weierstrass: the limit is the largest number that f does not end up below. *)
Lemma cluster {X} (F : filter X) f lo hi :
  F (fun x => lo <= f x <= hi) ->
  exists l (G : filter X), (forall A, F A -> G A) /\ tends G f l.
Proof.
  intros B. destruct (completeness (fun a => ~ F (fun x => f x < a))) as (l & Upper & Least).
  - exists hi. intros a Ha. apply Rnot_lt_le; intros L. apply Ha, (weaken F B). intros; lra.
  - exists lo. intros H. destruct (sometimes F (A := fun _ => False)); [|easy].
    apply (both F B H); intros; lra.
  - exists l. apply (shrinking F (fun e x => Rabs (f x - l) < e)); [intros; lra|].
    intros e He Far.
    assert (Below : F (fun x => f x < l + e)) by (apply NNPP; intros H%Upper; lra).
    enough (l <= l - e / 2) by lra. apply Least. intros a Ha. apply Rnot_lt_le; intros L.
    apply Ha, (both F Far Below). intros; branches; lra.
Qed.

(** A property of each index that some finer filter can give, a finer filter gives to all. *)
Lemma refine_all {X Y} (y0 : Y) n (F : filter X) (Q : nat -> filter X -> Y -> Prop) :
  (forall i (G H : filter X) y, (forall A, G A -> H A) -> Q i G y -> Q i H y) ->
  (∀ i < n, forall G : filter X, (forall A, F A -> G A) ->
     exists y (H : filter X), (forall A, G A -> H A) /\ Q i H y) ->
  exists y (G : filter X), (forall A, F A -> G A) /\ ∀ i < n, Q i G (y i).
Proof.
  intros Mono. induction n; intros Step; [exists (fun _ => y0), F; split; [auto|lia]|].
  destruct IHn as (y & G & FG & HG); auto.
  destruct (Step n ltac:(auto) G FG) as (z & H & GH & HH).
  exists (fun i => if i =? n then z else y i), H. split; auto.
  intros i Hi. indices; auto. apply (Mono i G); auto. apply HG; lia.
Qed.

Lemma cluster_table {X} (F : filter X) n m (f : X -> table) (lo hi : table) :
  F (fun x => ∀ i < n, ∀ t < m, lo i t <= f x i t <= hi i t) ->
  exists (l : table) (G : filter X),
    (forall A, F A -> G A) /\ ∀ i < n, ∀ t < m, tends G (fun x => f x i t) (l i t).
Proof.
  intros B.
  apply (refine_all (fun _ => 0) n F (fun i G l => ∀ t < m, tends G (fun x => f x i t) (l t))).
  { unfold tends; auto. }
  intros i Hi G FG. apply (refine_all 0 m G (fun t H l => tends H (fun x => f x i t) l)).
  { unfold tends; auto. }
  intros t Ht H GH. apply (cluster H _ (lo i t) (hi i t)), GH, FG, (weaken F B). auto.
Qed.
