(** The paper's own equation, and its three algorithms as setups under our rules. *)
From Coterie Require Export Safety.

(** The paper's [e.voc ∈ V_cap]. *)
Definition needs (v : invocation) : option capability :=
  match v with
  | Create => None
  | Grant _ | Invite | Changeover => Some CanGrant
  | Revoke _ => Some CanRevoke
  | Assign => Some CanAssign
  | Personal => Some CanRead
  | Write => Some CanWrite
  end.

Section Paper.
Context {the_group : group}.

(** [authorizes] of Spec. 2, clause for clause.
    It is our rule without ranks, leaves or [CanJoin]. *)
Definition paper_rule (G : chronicle) (V : event -> Prop) (e : event) :=
  id e = id creation
  \/ e ≺ creation
  \/ (exists gr t, In gr G /\ gr ≺ e /\ op gr = Grant t /\ V gr /\ presents e = Some (id gr)
        /\ holder t = Device (author e) /\ needs (op e) = Some (cap t)
        /\ ~ exists rv, In rv G /\ op rv = Revoke (id gr) /\ V rv /\ (rv ≺ e \/ concurrent rv e))
     /\ forall i, op e = Revoke i -> exists gr t, In gr G /\ id gr = i /\ gr ≺ e /\ op gr = Grant t.

Definition paper_consistent (G : chronicle) (V : event -> Prop) :=
  forall e, In e G -> (V e <-> paper_rule G V e).

(** [valid] of Spec. 1 also asks that nothing be concurrent with the creation. Our rules refuse
    such an event instead. *)
Definition paper_valid (G : chronicle) :=
  valid G /\ forall e, In e G -> setup e \/ creation ≺ e.

Definition no_leave_or_join (G : chronicle) :=
  forall e, In e G ->
  ~ leave e /\ forall t, op e = Grant t -> holder t <> Anyone /\ cap t <> CanJoin.

Definition obeys_ranks (G : chronicle) :=
  forall e g, In e G -> In g G -> presents e = Some (id g) ->
  match op e with
  | Grant t => rank_of g < rank t
  | Revoke i => forall x, In x G -> id x = i -> rank_of g < rank_of x
  | Changeover => rank_of g = 0
  | _ => True
  end.

Lemma rule_is_paper_rule G V e :
  paper_valid G -> no_leave_or_join G -> obeys_ranks G -> In e G ->
  (rule G V e <-> paper_rule G V e).
Proof.
  intros [_ After] Plain Ranks I. unfold rule, paper_rule. rewrite <- or_assoc.
  destruct (After e I) as [S|C]; [unfold setup in *; tauto|]. apply or_iff_compat_l.
  destruct (Plain e I) as [L Issued]. split.
  - intros (g & (_ & Ig & Pr & P & t & O & Ho & Pe) & Vg & [|R]); [easy|].
    destruct (proj2 (Plain g Ig) t O). unfold holds, permits, leave in *. split.
    + exists g, t. repeat split; auto; [tauto|].
      destruct (op e); cbn; intuition (try congruence; exfalso; eauto).
    + intros i Oe. rewrite Oe in Pe.
      destruct Pe as [[_ ?]|(_ & x & t' & ? & ? & ? & ? & _)]; [exfalso|]; eauto 8.
  - intros [(g & t & Ig & P & O & Vg & Pr & Ho & Needs & R) Target]. exists g.
    repeat split; auto. exists t. repeat split; [easy|now left|].
    specialize (Ranks e g I Ig Pr). unfold permits, rank_of in *. rewrite O in Ranks.
    destruct (op e) as [|t'|i| | | | |]; try easy; injection Needs as <-; auto.
    + destruct (Issued t' eq_refl). tauto.
    + destruct (Target i eq_refl) as (x & t' & Ix & E & ? & Ox). specialize (Ranks x Ix E).
      rewrite Ox in Ranks. eauto 9.
Qed.

(** Our verdicts satisfy the paper's equation, and no others do. *)
Theorem agrees_with_the_paper G :
  paper_valid G -> no_leave_or_join G -> obeys_ranks G ->
  paper_consistent G (authorizes G)
  /\ forall V, paper_consistent G V -> forall e, In e G -> (V e <-> authorizes G e).
Proof.
  intros H P R. destruct (totality G (proj1 H)) as (C & U & _). split.
  - intros e I. rewrite <- rule_is_paper_rule by easy. now apply C.
  - intros V CV. apply U. intros e I. rewrite rule_is_paper_rule by easy. now apply CV.
Qed.

(** * The three algorithms

    Every theorem of Safety.v holds of them, since each only restricts what setup grants. The
    corollaries add what is particular to each. *)

Definition setup_grants (G : chronicle) (P : terms -> Prop) :=
  forall g t, In g G -> setup g -> op g = Grant t -> P t.

Definition cannot_grant (t : terms) := cap t <> CanGrant /\ cap t <> CanJoin.

Lemma no_later_grants G :
  sane G -> setup_grants G cannot_grant ->
  forall g t, op g = Grant t -> authorizes G g -> setup g.
Proof.
  intros H Setup g. pattern g. apply (premises_ind G); [easy|]. clear g. intros g IH t O A.
  destruct (setup_dec g) as [|N]; [easy|].
  apply authorized_presents in A as [|(g' & W & A')]; auto. destruct (IH g' N W) as [IHg _].
  destruct (issuer_is_senior G g g' t O W) as [_ [(t' & O' & ?)|[(t' & O' & ?) _]]];
    destruct (Setup g' t'); eauto using presented_in; easy.
Qed.

Lemma revocation_presents G r i :
  valid G -> In r G -> op r = Revoke i -> authorizes G r ->
  exists g t, well_formed G r g /\ authorizes G g /\ op g = Grant t /\
    (leave r /\ cap t = CanRead \/ cap t = CanRevoke /\ rank t < 255).
Proof.
  intros H I O [S|(g & W & A)]%authorized_presents; [| |now apply valid_sane].
  - now apply (setup_revokes_nothing G H) in O.
  - pose proof W as (_ & _ & _ & _ & t & Og & _ & P). exists g, t. do 3 (split; [easy|]).
    unfold permits in P. rewrite O in P. destruct P as [[? ?]|(? & x & t' & Ix & _ & _ & Ox & ?)].
    + left. split; [now exists i|easy].
    + pose proof (byte_ranks G H x t' Ix Ox). right. split; [easy|lia].
Qed.

(** 1. Allow on creation: only names are ever assigned, the capabilities are those of setup, and
    discursive authorization is precursive authorization. *)
Corollary allow_on_creation G :
  valid G -> setup_grants G (fun t => cap t = CanAssign) ->
  (forall e, effective G e -> setup e \/ op e = Assign)
  /\ (forall g, caps G g <-> In g G /\ setup g /\ exists t, op g = Grant t)
  /\ forall e, In e G -> (precursive G e <-> authorizes G e).
Proof.
  intros Va Setup. pose proof (valid_sane G Va) as H.
  assert (NoGrant : setup_grants G cannot_grant).
  { intros g t I S O. unfold cannot_grant. now rewrite (Setup g t). }
  assert (Only : forall e, effective G e -> setup e \/ op e = Assign).
  { intros e [_ [|(g & (_ & I & _ & _ & t & O & _ & P) & A)]%authorized_presents]; auto. right.
    unfold permits in P. rewrite (Setup g t) in P by eauto using no_later_grants.
    destruct (op e); intuition congruence. }
  assert (NoRevoke : forall r i, effective G r -> op r <> Revoke i).
  { intros r i E.
    destruct (Only r E); [apply (setup_revokes_nothing G Va); [apply E|easy]|congruence]. }
  split; [easy|]. split.
  - intros g. split.
    + intros ([I A] & [t O] & _). eauto using no_later_grants.
    + intros (I & S & O). repeat split; auto using setup_authorized. intros (r & E & Or).
      now apply NoRevoke in Or.
  - intros e I. destruct (pre_prefix G e Va I). apply stable_without_revocations; auto.
    intros r i Ir O A. now apply NoRevoke in O.
Qed.

(** The same with members and documents: whatever else setup grants, if it is not the right to
    grant or revoke, then nobody is added and the only revocations are leaves. *)
Corollary fixed_policy G :
  valid G -> setup_grants G (fun t => cannot_grant t /\ cap t <> CanRevoke) ->
  (forall g t, effective G g -> op g = Grant t -> setup g)
  /\ forall r i, effective G r -> op r = Revoke i -> leave r.
Proof.
  intros Va Setup. pose proof (valid_sane G Va) as H.
  assert (NoGrant : setup_grants G cannot_grant) by (intros x tx ? ? ?; now apply (Setup x)).
  split; [intros g t [] ?; eauto using no_later_grants|]. intros r i [I A] O.
  destruct (revocation_presents G r i Va I O A) as (g & t & W%presented_in & Ag & Og & [[]|[]]);
    [easy|].
  destruct (Setup g t); eauto using no_later_grants. easy.
Qed.

(** 2. Deny on creation, grant later. The founder grants at rank 254, so what it issues has rank
    255 and can neither grant nor revoke. Nobody is removed, and authorization is precursive
    (but for the [Personal] events of someone who leaves, which the paper does not have). *)
Definition grants_only_juniors (t : terms) :=
  cap t <> CanRevoke /\ (cap t = CanGrant -> rank t = 254).

Lemma later_grants_are_junior G :
  sane G -> setup_grants G grants_only_juniors ->
  forall g t, In g G -> op g = Grant t -> authorizes G g ->
    setup g \/ cap t = CanRead \/ 255 <= rank t.
Proof.
  intros H Setup g. pattern g. apply (premises_ind G); [easy|]. clear g. intros g IH t I O A.
  destruct (setup_dec g) as [|N]; [auto|].
  apply authorized_presents in A as [|(g' & W & A')]; auto. destruct (IH g' N W) as [IHg _].
  destruct (issuer_is_senior G g g' t O W) as [R [(t' & O' & C)|[_ ?]]]; [|auto].
  apply presented_in in W. unfold rank_of in R. rewrite O, O' in R. right. right.
  destruct (IHg t' W O' A') as [S|[|]]; [|congruence|lia].
  destruct (Setup g' t' W S O') as [_ K]. specialize (K C). lia.
Qed.

Corollary grant_later G :
  valid G -> setup_grants G grants_only_juniors ->
  (forall r i, effective G r -> op r = Revoke i -> leave r)
  /\ forall e, In e G -> op e <> Personal -> (precursive G e <-> authorizes G e).
Proof.
  intros Va Setup. pose proof (valid_sane G Va) as H.
  assert (Only : forall r i, effective G r -> op r = Revoke i -> leave r).
  { intros r i [I A] O.
    destruct (revocation_presents G r i Va I O A) as (g & t & W%presented_in & Ag & Og & [[]|[]]);
      [easy|].
    destruct (later_grants_are_junior G H Setup g t W Og Ag) as [S|[|]]; [|congruence|lia].
    now destruct (Setup g t W S Og). }
  split; [easy|]. intros e I D. destruct (pre_prefix G e Va I). apply stable_with_leaves; auto.
  intros r i ? ? ?. right. now apply (Only r i).
Qed.

(** 3. Allow on creation, revoke later: nobody is added, and the capabilities only shrink. *)
Definition only_the_top_revokes (t : terms) := cannot_grant t /\ (cap t = CanRevoke -> rank t = 0).

Corollary revoke_later G n :
  extends G n -> setup_grants (n :: G) only_the_top_revokes ->
  forall g, caps (n :: G) g -> setup g /\ caps G g.
Proof.
  intros E Setup g ([I A] & [t O] & Kept). destruct (extends_prefix G n E) as (H & P & _).
  pose proof E as (Va & Va' & _). pose proof (valid_sane G Va) as HG.
  assert (NoGrant : setup_grants (n :: G) cannot_grant) by (intros x tx ? ? ?; now apply (Setup x)).
  assert (S : setup g) by eauto using no_later_grants. split; [easy|].
  destruct I as [<-|I]; [now apply extends_not_setup in E|].
  repeat split; eauto using setup_authorized. intros (r & [Ir Ar] & Or). apply Kept. exists r.
  repeat split; cbn; auto. destruct (leave_dec n) as [L|L].
  { apply (leaving_erases_nothing G n r); auto. congruence. }
  destruct (revocation_presents G r _ Va Ir Or Ar) as (p & tp & W & Ap & Op & Kind).
  pose proof (presented_in _ _ _ W) as Ip.
  apply (well_formed_prefix G (n :: G)) in W; [|apply P|now apply P].
  assert (Sp : setup p).
  { apply (no_later_grants G HG) with tp; auto. intros x tx ?. apply NoGrant. now right. }
  destruct Kind as [[Lr _]|[C _]].
  - apply authorizes_unfold; [easy|]. right. exists p. auto using setup_authorized.
  - apply (stable_when_senior G n r); auto; [now apply P|]. intros p' gn W' _.
    rewrite <- (presented_unique _ _ _ _ H W W'). unfold rank_of at 1. rewrite Op.
    destruct (Setup p tp) as [_ ->]; cbn; auto. lia.
Qed.

End Paper.
