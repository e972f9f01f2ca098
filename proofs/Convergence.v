(** Everything that a replica decides depends on its set of events alone. *)
From Coterie Require Export Stability.

Definition same_events (G H : chronicle) := forall e, In e G <-> In e H.

Section Convergence.
Context {the_group : group}.

Lemma aimed_same G H r g : same_events G H -> (aimed_at G r g <-> aimed_at H r g).
Proof. intros E. apply aimed_prefix; intros x; rewrite (E x); auto. Qed.

Lemma authorizes_same G H e : same_events G H -> (authorizes G e <-> authorizes H e).
Proof.
  intros E. red in E.
  assert (R : forall V x, rule G V x <-> rule H V x).
  { intros V x. unfold rule. setoid_rewrite E. setoid_rewrite (aimed_same G H _ _ E).
    assert (W : forall g, well_formed G x g <-> well_formed H x g).
    { intros g. apply well_formed_prefix; intros y; rewrite E; auto. }
    now setoid_rewrite W. }
  unfold authorizes, consistent. setoid_rewrite R. now setoid_rewrite E.
Qed.

Lemma precursive_prefix S G e : incl S G -> covers S G e -> (precursive S e <-> precursive G e).
Proof. intros I C. apply authorizes_same. intros x. rewrite !in_pre. intuition. Qed.

Definition same_answers (G H : chronicle) :=
  (forall e, effective G e <-> effective H e) /\ (forall g, caps G g <-> caps H g)
  /\ (forall d, members G d <-> members H d) /\ forall a, names G a <-> names H a.

Lemma answers_follow_effective G H :
  (forall e, effective G e <-> effective H e) ->
  (forall r g, effective G r -> (aimed_at G r g <-> aimed_at H r g)) -> same_answers G H.
Proof.
  intros E A. assert (C : forall g, caps G g <-> caps H g).
  { intros g. unfold caps. setoid_rewrite <- E. do 2 apply and_iff_compat_l. apply not_iff_compat.
    split; intros (r & Er & ?%(A r g Er)); eauto. }
  split; [easy|]. split; [easy|].
  split; intros; [unfold members; now setoid_rewrite C|unfold names; now setoid_rewrite E].
Qed.

Theorem convergence G H :
  same_events G H ->
  (forall e, admitted G e <-> admitted H e) /\ (forall e, authorizes G e <-> authorizes H e)
  /\ same_answers G H.
Proof.
  intros E. split; [|split].
  - assert (P : forall e, precursive G e <-> precursive H e)
      by (intros; apply precursive_prefix; intros x; rewrite (E x); auto).
    intros e. unfold admitted. setoid_rewrite P. red in E. now setoid_rewrite E.
  - intros. now apply authorizes_same.
  - apply answers_follow_effective; [|intros; now apply aimed_same]. intros e. unfold effective.
    now rewrite (E e), (authorizes_same G H).
Qed.

(** A replica never sees [G], the set of all events that anyone made. It takes them one at a
    time, in any order, and judges each by what it has stored. *)
Definition takes (G S : chronicle) (e : event) := In e G /\ covers S G e /\ precursive S e.

Inductive reachable (G : chronicle) : chronicle -> Prop :=
| reachable_nil : reachable G []
| reachable_cons S e : reachable G S -> takes G S e -> reachable G (e :: S).

Definition caught_up (G S : chronicle) := forall e, takes G S e -> In e S.

Theorem stores_only_admitted G S e : reachable G S -> In e S -> In e G /\ admitted G e.
Proof.
  intros R. revert e. induction R as [|S n _ IH (I & C & P)]; [easy|]. intros e [<-|]; [|auto].
  split; [easy|]. split.
  - apply (precursive_prefix S); auto. intros x Ix. now apply IH.
  - intros x Ix Px. apply IH. auto.
Qed.

Lemma fewer_precursors G x e :
  valid G -> In x G -> In e G -> x ≺ e -> (length (pre G x) < length (pre G e))%nat.
Proof.
  intros H Ix Ie P. unfold pre.
  assert (A : forall (f g : event -> bool) l, (forall y, f y = true -> g y = true) ->
    (length (filter f l) <= length (filter g l))%nat /\
    (In x l -> f x <> true -> g x = true -> length (filter f l) < length (filter g l))%nat).
  { intros f g l Sub. induction l as [|y l [Le Lt]]; cbn; [easy|]. specialize (Sub y).
    destruct (f y) eqn:?, (g y) eqn:?; cbn; intuition (try congruence; lia). }
  apply A; auto; [|now apply (acyclic G H)]. intros y Py. now apply (precedes_trans G y x e).
Qed.

(** Whatever the order of delivery, a replica ends with exactly the admitted events. *)
Theorem delivery_order_is_irrelevant G S :
  valid G -> reachable G S -> caught_up G S -> forall e, In e S <-> In e G /\ admitted G e.
Proof.
  intros H R Done e. split; [now apply stores_only_admitted|].
  induction e as [e IH] using (Wf_nat.induction_ltof1 _ (fun e => length (pre G e))).
  intros (I & P & Before).
  assert (C : covers S G e).
  { intros x Ix Px. apply IH; [now apply fewer_precursors|]. repeat split; auto.
    intros y Iy Py. apply Before; [|apply (precedes_trans G y x e)]; easy. }
  apply Done. repeat split; auto. apply (precursive_prefix S G); auto.
  intros x Ix. now apply (stores_only_admitted G S).
Qed.

End Convergence.
