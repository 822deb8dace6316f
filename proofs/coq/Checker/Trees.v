(** Trees of choices. Each inner node splits on a choice of one block, and has a branch for each of
    its alternatives. So every point of the blocks lies in some leaf. *)

From Flexcert Require Export Checker.Duality.

(** A branch that leaves some variable no value needs no evidence, and may be just [Crossed]. *)
Inductive tree (A : Type) :=
| Leaf (a : A) | Crossed | Split (block : nat) (c : choice) (branch : nat -> tree A).
Arguments Leaf {A}.
Arguments Crossed {A}.
Arguments Split {A}.

(** The alternatives of a choice. Any choice that is found will do, so [same_choice] needs no proof. *)
Definition same_choice (a b : choice) :=
  match a, b with
  | Side s, Side t | On s, On t | OnOff s, OnOff t | Run s, Run t | Meter s, Meter t => s =? t
  | Charging i s, Charging j t | Discharging i s, Discharging j t => (i =? j) && (s =? t)
  | Fall k m i, Fall l n j => (k =? l) && (m =? n) && (i =? j)
  | _, _ => false
  end.
Fixpoint first {A} (n : nat) (f : nat -> option A) :=
  match n with O => None | S k => match f k with Some a => Some a | None => first k f end end.
Fixpoint alternatives (c : choice) (r : rules) : option (nat * (nat -> rules)) :=
  match r with
  | a ∧ b => match alternatives c a with Some found => Some found | None => alternatives c b end
  | Each n f => first n (fun i => alternatives c (f i))
  | Choose name n f => if same_choice c name then Some (n, f) else None
  | _ => None
  end.
Lemma alternatives_sound x c r k f : alternatives c r = Some (k, f) -> holds x r -> holds x (Choose c k f).
Proof.
  induction r; cbn [alternatives holds]; try discriminate.
  - intros G [A B]. destruct (alternatives c r1); [apply IHr1|apply IHr2]; auto.
  - induction n; cbn [first]; [easy|]. destruct (alternatives c (f0 n)) eqn:E; intros G F; [|apply IHn; auto].
    apply (H n); auto. congruence.
  - destruct same_choice; [|easy]. now intros [= -> ->].
Qed.

(** Adds to each alternative some rules that hold anyway, which makes the hull of its choice tighter. *)
Fixpoint knowing (known : choice -> rules) (r : rules) :=
  match r with
  | a ∧ b => knowing known a ∧ knowing known b
  | Each n f => Each n (fun i => knowing known (f i))
  | Choose c n f => Choose c n (fun k => f k ∧ known c)
  | _ => r
  end.
Lemma knowing_holds x known r : (forall c, holds x (known c)) -> holds x r -> holds x (knowing known r).
Proof. intros K. induction r; cbn [knowing holds]; auto; [tauto|]. intros (k & ? & ?); eauto. Qed.

(** * Lower bounds. That of an empty set is infinite. *)

Inductive lower := Unknown | Finite (z : Q) | Infinite.
Definition bounds (b : lower) (z : Q) :=
  match b with Unknown => True | Finite v => v <= z | Infinite => False end.
Definition found (b : option Q) := match b with Some z => Finite z | None => Unknown end.
Definition is_above (z : Q) (b : lower) :=
  match b with Unknown => false | Finite v => z <=? v | Infinite => true end.
Definition is_infinite (b : lower) := match b with Infinite => true | _ => false end.
Definition worse (a b : lower) :=
  match a, b with
  | Infinite, z | z, Infinite => z | Finite u, Finite v => Finite (Qmin u v) | _, _ => Unknown
  end.
(** a plus w times b. *)
Definition added (a : lower) (w : Q) (b : lower) :=
  match a, b with
  | Infinite, _ | _, Infinite => Infinite
  | Finite u, Finite v => Finite (plus u (w * v)) | _, _ => Unknown
  end.
(** A ray is a bound above 0 on something that is 0. *)
Definition as_ray (b : lower) :=
  match b with Finite v => if less 0 v then Infinite else Unknown | _ => b end.

Lemma bounds_more b u v : bounds b u -> u <= v -> bounds b v.
Proof. destruct b; cbn; auto; lra. Qed.
Lemma all_unknown b : (forall z, bounds b z) -> b = Unknown.
Proof. destruct b as [|v|]; intros H; auto; [specialize (H (v - 1)); cbn in H; lra|destruct (H 0)]. Qed.
Lemma found_bounds b z : (forall v, b = Some v -> v <= z) -> bounds (found b) z.
Proof. destruct b; cbn; auto. Qed.
Lemma is_above_true z b v : is_above z b = true -> bounds b v -> z <= v.
Proof. destruct b; cbn; intros; facts; lra. Qed.
Lemma is_infinite_true b v : is_infinite b = true -> ~ bounds b v.
Proof. now destruct b. Qed.
Lemma worse_bounds a b z : bounds a z \/ bounds b z -> bounds (worse a b) z.
Proof. destruct a, b; cbn; try tauto. extremes; lra. Qed.
Lemma added_bounds a w b u v : 0 <= w -> bounds a u -> bounds b v -> bounds (added a w b) (u + w * v).
Proof. destruct a, b; cbn; auto. rewrite plus_is. nra. Qed.
Lemma as_ray_bounds b u z : bounds b u -> u <= 0 -> bounds (as_ray b) z.
Proof. destruct b as [|v|]; cbn; auto. case_on (less 0 v); cbn; auto; lra. Qed.

Fixpoint worst (n : nat) (f : nat -> lower) :=
  match n with O => Infinite | S k => worse (f k) (worst k f) end.
Lemma worst_bounds n f z : ∀ k < n, bounds (f k) z -> bounds (worst n f) z.
Proof.
  induction n; intros k Hk B; [lia|]. apply worse_bounds.
  destruct (Nat.eq_dec k n) as [<-|]; auto. right. apply (IHn k); auto; lia.
Qed.

(** * The bound of a tree is the least of its leaves' *)

Section Tree.
  Context {A : Type} (blocks : nat) (leaf : (nat -> rules) -> A -> lower).

  Fixpoint tree_bound (r : nat -> rules) (t : tree A) : lower :=
    match t with
    | Leaf a => leaf r a
    | Crossed => Unknown
    | Split b c branch =>
        match (if b <? blocks then alternatives c (r b) else None) with
        | Some (n, f) => worst n (fun k =>
            let narrowed := f k ∧ r b in
            if crosses (relax (fun _ => 0) narrowed) then Infinite
            else tree_bound (fun i => if i =? b then narrowed else r i) (branch k))
        | None => Unknown
        end
    end.
  Lemma tree_leaf (X : nat -> plan) t : forall r, (∀ b < blocks, holds (X b) (r b)) ->
    tree_bound r t = Unknown \/
    exists s a, (∀ b < blocks, holds (X b) (s b)) /\ forall z, bounds (leaf s a) z -> bounds (tree_bound r t) z.
  Proof.
    induction t as [a| |b c branch IH]; cbn [tree_bound]; intros r F; [right; eauto|now left|].
    case_on (b <? blocks); auto. destruct alternatives as [[n f]|] eqn:Found; auto.
    apply (alternatives_sound (X b)) in Found as (k & Hk & G); auto.
    assert (Open : crosses (relax (fun _ => 0) (f k ∧ r b)) = false).
    { apply not_true_is_false; intros C. apply (crosses_sound (X b) _ 0 C), relax_sound. split; auto. }
    destruct (IH k (fun i => if i =? b then f k ∧ r b else r i)) as [U|(s & a & ? & B)].
    - intros i Hi. case_on (i =? b); [subst; split|]; auto.
    - left. apply all_unknown; intros z. apply (worst_bounds _ _ _ k Hk). now rewrite Open, U.
    - right. exists s, a. split; auto. intros z L. apply (worst_bounds _ _ _ k Hk). rewrite Open; auto.
  Qed.
  Lemma tree_sound (X : nat -> plan) z :
    (forall r a, (∀ b < blocks, holds (X b) (r b)) -> bounds (leaf r a) z) ->
    forall t r, (∀ b < blocks, holds (X b) (r b)) -> bounds (tree_bound r t) z.
  Proof. intros Leaves t r [->|(s & a & ? & B)]%(tree_leaf X t); [exact I|auto]. Qed.
End Tree.

(** The leaves of a tree about one block are marked as rays, or else have some evidence. *)
Inductive ending (A : Type) := Ray (y : multipliers) | By (a : A).
Arguments Ray {A}.
Arguments By {A}.
Definition block_bound {A} (t : tree (ending A)) (r : rules) (leaf : A -> rules -> option Q) :=
  tree_bound 1 (fun r a => match a with
                           | Ray y => as_ray (found (bound y (r 0%nat) (Const 0)))
                           | By a => found (leaf a (r 0%nat))
                           end) (fun _ => r) t.
Lemma block_leaf {A} x t r (leaf : A -> _) : holds x r -> block_bound t r leaf = Unknown \/
  exists a s v, holds x s /\ leaf a s = Some v /\ bounds (block_bound t r leaf) v.
Proof.
  intros G. unfold block_bound. set (f := fun r a => _).
  destruct (tree_leaf 1 f (fun _ => x) t (fun _ => r)) as [|(s & [y|a] & F & B)]; auto.
  - left. apply all_unknown; intros z. apply B, (as_ray_bounds _ 0); [|lra].
    apply found_bounds; intros v E. apply (weak_duality x) in E; auto.
  - unfold f at 1 in B. destruct (leaf a (s 0%nat)) as [v|] eqn:E; [right|left; apply all_unknown; intros; now apply B].
    exists a, (s 0%nat), v. repeat split; auto. apply B, Qle_refl.
Qed.
Lemma block_sound {A} x t r (leaf : A -> _) z : holds x r ->
  (forall a r v, leaf a r = Some v -> holds x r -> v <= z) -> bounds (block_bound t r leaf) z.
Proof. intros [->|(a & s & v & ? & ? & ?)]%(block_leaf x t r leaf) L; [exact I|eauto using bounds_more]. Qed.

Definition proof := tree (ending multipliers).
Definition least_by (t : proof) (r : rules) (e : expr) := block_bound t r (fun y r => bound y r e).
Lemma least_by_sound x t r e : holds x r -> bounds (least_by t r e) (eval x e).
Proof. intros G. apply (block_sound x); eauto using weak_duality. Qed.
Lemma least_by_true x t r e z : is_above z (least_by t r e) = true -> holds x r -> z <= eval x e.
Proof. eauto using is_above_true, least_by_sound. Qed.
Definition refutes (t : proof) (r : rules) := is_infinite (as_ray (least_by t r (Const 0))).
Lemma refutes_true x t r : refutes t r = true -> ~ holds x r.
Proof.
  intros H G. apply (is_infinite_true _ 0 H), (as_ray_bounds _ 0); [|lra].
  apply (least_by_sound x t r (Const 0) G).
Qed.
