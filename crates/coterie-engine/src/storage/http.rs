//! The HTTP client under WebDAV and S3: it bounds each answer, and remembers what went wrong.

use std::{
    pin::Pin,
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use coterie_sync::limits::MAX_PARCEL_BYTES;
use http_body_util::{BodyExt, Limited};
use object_store::{
    ClientOptions, HeaderValue,
    client::{
        HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse,
        HttpResponseBody, HttpService,
    },
};
use reqwest::{header::AUTHORIZATION, redirect::Policy};
use url::Url;

use super::{PATIENCE, address::is_loopback};
use crate::api::{Error, ErrorCode, Result};

/// A WebDAV listing comes in one answer.
const MAX_ANSWER_BYTES: usize = 4 * MAX_PARCEL_BYTES as usize;
const CONNECTING: Duration = Duration::from_secs(10);
/// Enough for the largest parcel on a slow line.
const WHOLE_REQUEST: Duration = Duration::from_secs(600);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Mishap {
    Status(u16),
    Certificate,
    Slow,
    Down,
}

#[derive(Debug, Clone)]
pub(super) struct Http {
    client: reqwest::Client,
    authorization: Option<HeaderValue>,
    last: Arc<Mutex<Option<Mishap>>>,
}

fn mishap_of(error: &HttpError) -> Mishap {
    let first: &dyn std::error::Error = error;
    let mut causes = std::iter::successors(Some(first), |it| it.source());
    match error.kind() {
        _ if causes.any(|it| it.to_string().contains("certificate")) => Mishap::Certificate,
        HttpErrorKind::Timeout => Mishap::Slow,
        _ => Mishap::Down,
    }
}

impl Http {
    pub fn new(server: &Url, mut authorization: Option<HeaderValue>) -> Result<Self> {
        // It fails only if one is installed already.
        #[expect(
            deprecated,
            reason = "iroh brings this one, and parcels are post-quantum already"
        )]
        rustls::crypto::ring::default_provider().install_default().ok();
        authorization.iter_mut().for_each(|it| it.set_sensitive(true));
        // A redirect could lead the password to plain HTTP, and so could a proxy.
        let builder = reqwest::Client::builder().redirect(Policy::none());
        let builder = if is_loopback(server) { builder.no_proxy() } else { builder };
        let builder = match server.scheme() {
            "http" => builder.tls_certs_only([]),
            _ => builder,
        };
        let client = builder.connect_timeout(CONNECTING).timeout(WHOLE_REQUEST).build();
        let client = client.map_err(|error| {
            Error::new(
                ErrorCode::Io,
                format!("Coterie cannot make secure connections here: {error}"),
            )
        })?;
        Ok(Self { client, authorization, last: Arc::default() })
    }

    /// How the latest request failed, if it did.
    pub fn mishap(&self) -> Option<Mishap> {
        *self.last.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn send(&self, mut request: HttpRequest) -> Result<HttpResponse, HttpError> {
        request.headers_mut().extend(self.authorization.clone().map(|it| (AUTHORIZATION, it)));
        // Without the last slash, Apache answers a listing with a redirect.
        if request.method() == "PROPFIND"
            && !request.uri().path().ends_with('/')
            && let Ok(folder) = format!("{}/", request.uri()).parse()
        {
            *request.uri_mut() = folder;
        }
        let is_upload = request.method() == reqwest::Method::PUT;
        let patience = if is_upload { WHOLE_REQUEST } else { PATIENCE };
        let answer = tokio::time::timeout(patience, self.client.call(request)).await;
        let answer =
            answer.unwrap_or_else(|late| Err(HttpError::new(HttpErrorKind::Timeout, late)));
        *self.last.lock().unwrap_or_else(PoisonError::into_inner) = match &answer {
            Ok(it) => (!it.status().is_success()).then(|| Mishap::Status(it.status().as_u16())),
            Err(error) => Some(mishap_of(error)),
        };
        Ok(answer?.map(|body| {
            let bounded = Limited::new(body, MAX_ANSWER_BYTES);
            let explain =
                |error| HttpError::new(HttpErrorKind::Decode, std::io::Error::other(error));
            HttpResponseBody::new(bounded.map_err(explain))
        }))
    }
}

impl HttpService for Http {
    fn call<'a, 'future>(
        &'a self,
        request: HttpRequest,
    ) -> Pin<Box<dyn Future<Output = Result<HttpResponse, HttpError>> + Send + 'future>>
    where
        'a: 'future,
    {
        Box::pin(self.send(request))
    }
}

impl HttpConnector for Http {
    fn connect(&self, _: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.clone()))
    }
}
