(** What version 2 promises about a person's devices, and about withdrawals. *)
From Coterie Require Export Safety.

Section People.
Context {the_group : group}.

(** If a new event changes the verdict of [e], then [e] presents a strictly junior rank, or a grant
    below the one that the new event presents, or the [CanRead] that it gives up. *)
Theorem only_juniors_are_disturbed G n e :
  extends G n -> In e G -> ~ (authorizes G e <-> authorizes (n :: G) e) ->
  exists gn tn ge te, presenting G n gn tn /\ presenting G e ge te
  /\ (rank tn < rank te \/ below te tn \/ leave n /\ ge = gn /\ cap tn = CanRead).
Proof.
  intros E Ie Changed. destruct (extends_prefix G n E) as (H & [I C] & Cn).
  pose proof (fun x g => authority_spec _ _ x g (list_view_shows _ H)) as Found.
  assert (Reach : ~ forall ge gn, well_formed (n :: G) e ge -> well_formed (n :: G) n gn ->
                    ~ (over gn ge \/ leave n /\ ge = gn)).
  { contradict Changed. apply stable_out_of_reach; auto. intros ge We (gn & Wn & R).
    now apply (Changed ge gn). }
  destruct (authority (list_view (n :: G)) e) as [ge|] eqn:We;
    [apply Found in We|destruct Reach; intros ? ? ?%Found; congruence].
  destruct (authority (list_view (n :: G)) n) as [gn|] eqn:Wn;
    [apply Found in Wn|destruct Reach; intros ? ? _ ?%Found; congruence].
  destruct (presented_terms _ _ _ We) as [Pe _], (presented_terms _ _ _ Wn) as [Pn _].
  exists gn, (terms_of gn), ge, (terms_of ge).
  do 2 (split; [apply (presenting_prefix G (n :: G)); auto|]).
  destruct (N.lt_decidable (rank_of gn) (rank_of ge)); [auto|].
  destruct (belowb (terms_of ge) (terms_of gn)) eqn:B; [apply belowb_spec in B; auto|].
  rewrite <- not_true_iff_false, belowb_spec in B. right. right.
  assert (leave n /\ ge = gn) as [L ->].
  { assert (D : ge = gn \/ ge <> gn).
    { destruct (Pos.eq_dec (id ge) (id gn));
        [left; apply H; eauto using presented_in|right; congruence]. }
    destruct (leave_dec n), D; [easy|..]; destruct Reach;
      intros ? ? <-%(presented_unique _ _ _ _ H We) <-%(presented_unique _ _ _ _ H Wn);
      unfold over; tauto. }
  now apply (leave_presents_read _ _ _ H L) in Wn.
Qed.

(** [g] is [origin], or a share of it, or a share of such a share, and so on. *)
Inductive shared_from (G : chronicle) (origin : event) : event -> Prop :=
| itself : shared_from G origin origin
| by_a_share g t c tc :
    shared_from G origin g -> presenting G c g t -> op c = Grant tc -> below tc t ->
    shared_from G origin c.

(** [g] is no share: it was issued by right of a strictly senior [CanGrant] or [CanJoin]. *)
Definition issued (G : chronicle) (g : event) :=
  exists t p tp, op g = Grant t /\ presenting G g p tp
  /\ rank tp < rank t /\ (cap tp = CanGrant \/ cap tp = CanJoin).

(** After an effective withdrawal, each junior grant in force of that subject and capability goes
    back, through shares, to a grant whose issuer had seen the withdrawal. *)
Theorem removal_wins G w p tp g t :
  valid G -> effective G w -> presenting G w p tp -> op w = Withdraw (subject t) (cap t) ->
  caps G g -> op g = Grant t -> rank tp < rank t ->
  exists origin, shared_from G origin g /\ effective G origin /\ issued G origin /\ w ≺ origin.
Proof.
  intros Va Ew Pw Ow (Eg & _ & Kept) Og Junior. pose proof (valid_sane G Va) as H.
  assert (Seen : w ≺ g).
  { destruct (precedesb w g) eqn:B; [easy|]. apply not_true_iff_false in B. destruct Kept.
    exists w. split; [easy|]. right. now exists t, p, tp. }
  clear Kept. revert t Ow Eg Og Junior Seen. pattern g. apply (premises_ind G); [easy|].
  clear g. intros g IH t Ow Eg Og Junior Seen. pose proof Eg as [Ig Ag]. pose proof Ew as [Iw _].
  assert (S : ~ setup g).
  { intros S. apply (setup_revokes_nothing G Va w Iw);
      [right|unfold revokes_or_withdraws; now rewrite Ow].
    pose proof (created G Va). destruct S as [<-%H|]; eauto using precedes_trans. }
  apply authorized_presents in Ag as [|(g' & W & A')]; [easy| |easy].
  destruct (presented_terms _ _ _ W) as [Pr _]. pose proof Pr as (I' & Presents & _ & O').
  destruct (issuer_cases G g g' t Og W) as [[R C]|B].
  { exists g. repeat (split; [constructor; apply Eg|]). split; [|easy].
    exists t, g', (terms_of g'). unfold cap_of in C. tauto. }
  assert (Same : op w = Withdraw (subject (terms_of g')) (cap (terms_of g'))
                 /\ rank tp < rank_of g').
  { destruct B as (Named & Pe & <- & R & _). unfold rank_of. rewrite <- R, Ow. unfold subject.
    rewrite Pe. now destruct (person (terms_of g')). }
  destruct (IH g' S W) as [IH' _], (IH' (terms_of g')) as (origin & ? & ?); try easy.
  - (* Otherwise [w] is aimed at [g'], and would have had to see the share that saw it. *)
    destruct (precedesb w g') eqn:N; [easy|]. apply not_true_iff_false in N.
    destruct (acyclic G Va w Iw). apply (precedes_trans G w g w); auto.
    apply (spared_was_seen G w g g'); auto; [right; now exists (terms_of g'), p, tp|].
    intros (? & _ & ?). congruence.
  - eauto using by_a_share.
Qed.

(** The only uses that count of a grant that an effective withdrawal ends are those it saw. *)
Theorem withdrawal_spares_only_what_it_saw G w e g :
  valid G -> effective G w -> In g G -> withdraws G w g ->
  effective G e -> presents e = Some (id g) -> ~ setup e -> ~ leave e -> e ≺ w.
Proof. intros H Ew Ig A. apply spared_was_seen; auto. now right. Qed.

(** Once a grant is revoked, cut or withdrawn, no new use of it but a leave changes any answer,
    however it is backdated. So someone who is removed cannot erase their work by a cut. *)
Theorem no_erasing_after_removal G r g n :
  extends G n -> effective G r -> In g G -> aimed_at G r g ->
  presents n = Some (id g) -> ~ leave n ->
  ~ authorizes (n :: G) n /\ same_answers G (n :: G).
Proof.
  intros E [Ir Ar] Ig A Pr L.
  enough (~ authorizes (n :: G) n) by auto using unauthorized_changes_nothing.
  assert (H : sane G) by apply valid_sane, E. rewrite <- own_verdict, authorizes_unfold by easy.
  intros [S%(extends_not_setup G n E)|(g' & [(? & ? & _) _]%presented_terms & _ & [|R])]; try easy.
  assert (g' = g) as -> by (apply H; congruence). apply R. exists r. repeat split; auto.
  destruct (extends_fresh G n r E Ir). unfold concurrent, precedes, Ids.In in *.
  destruct (Ids.mem (id r) _); auto 6.
Qed.

End People.
