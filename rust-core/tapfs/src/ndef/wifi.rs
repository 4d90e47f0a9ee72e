//! Wi-Fi records: a credential of Wi-Fi Simple Configuration, as attributes of type, length and value.

use std::fmt;

use crate::{Error, Result};

pub(super) const MEDIA_TYPE: &str = "application/vnd.wfa.wsc";

const CREDENTIAL: u16 = 0x100E;
const NETWORK_INDEX: u16 = 0x1026;
const SSID: u16 = 0x1045;
const AUTHENTICATION: u16 = 0x1003;
const ENCRYPTION: u16 = 0x100F;
const NETWORK_KEY: u16 = 0x1027;
const MAC_ADDRESS: u16 = 0x1020;

#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wifi {
    pub network: String,
    pub password: String,
    pub security: WifiSecurity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WifiSecurity {
    Open,
    Wep,
    Wpa,
    Wpa2,
    Enterprise,
}

impl WifiSecurity {
    pub fn title(self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Wep => "WEP",
            Self::Wpa => "WPA",
            Self::Wpa2 => "WPA2",
            Self::Enterprise => "enterprise",
        }
    }
}

impl fmt::Debug for Wifi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Wifi").field("network", &self.network).finish_non_exhaustive()
    }
}

fn attribute(mut bytes: &[u8], wanted: u16) -> Option<&[u8]> {
    loop {
        let (&[a, b, c, d], rest) = bytes.split_first_chunk()?;
        let (value, rest) = rest.split_at_checked(u16::from_be_bytes([c, d]).into())?;
        if u16::from_be_bytes([a, b]) == wanted {
            return Some(value);
        }
        bytes = rest;
    }
}

fn framed(kind: u16, value: &[u8]) -> Vec<u8> {
    [&kind.to_be_bytes(), &(value.len() as u16).to_be_bytes(), value].concat()
}

impl Wifi {
    /// With a password it is WPA2, which phones also use for a network that offers WPA3 beside it.
    pub fn new(network: impl Into<String>, password: impl Into<String>) -> Self {
        let password = password.into();
        let security = if password.is_empty() { WifiSecurity::Open } else { WifiSecurity::Wpa2 };
        Self { network: network.into(), password, security }
    }

    pub(super) fn read(payload: &[u8]) -> Option<Self> {
        let credential = attribute(payload, CREDENTIAL)?;
        let text =
            |kind| attribute(credential, kind).map(|value| String::from_utf8_lossy(value).into_owned());
        let (network, password) = (text(SSID)?, text(NETWORK_KEY).unwrap_or_default());
        let security = match attribute(credential, AUTHENTICATION).and_then(<[u8]>::last) {
            Some(bits) if bits & 0x20 != 0 => WifiSecurity::Wpa2,
            Some(bits) if bits & 0x02 != 0 => WifiSecurity::Wpa,
            Some(bits) if bits & 0x18 != 0 => WifiSecurity::Enterprise,
            Some(_) if !password.is_empty() => WifiSecurity::Wep,
            _ => return Some(Self::new(network, password)),
        };
        Some(Self { network, password, security })
    }

    pub(super) fn to_bytes(&self) -> Result<Vec<u8>> {
        let refuse = |rule: &str| Err(Error::Invalid(rule.into()));
        let is_raw_key =
            self.password.len() == 64 && self.password.bytes().all(|byte| byte.is_ascii_hexdigit());
        let (authentication, encryption) = match self.security {
            _ if !(1..=32).contains(&self.network.len()) => {
                return refuse("a network's name has 1 to 32 bytes");
            }
            WifiSecurity::Open if self.password.is_empty() => (0x01, 0x01),
            WifiSecurity::Wpa | WifiSecurity::Wpa2
                if !(8..64).contains(&self.password.len()) && !is_raw_key =>
            {
                return refuse("a Wi-Fi password has 8 to 63 bytes; an open network has none");
            }
            WifiSecurity::Wpa => (0x02, 0x04),
            WifiSecurity::Wpa2 => (0x20, 0x08),
            _ => return refuse("phones join only an open network, or a WPA one with a password, from a tag"),
        };
        let credential = [
            framed(NETWORK_INDEX, &[1]),
            framed(SSID, self.network.as_bytes()),
            framed(AUTHENTICATION, &[0, authentication]),
            framed(ENCRYPTION, &[0, encryption]),
            framed(NETWORK_KEY, self.password.as_bytes()),
            framed(MAC_ADDRESS, &[0xFF; 6]),
        ];
        Ok(framed(CREDENTIAL, &credential.concat()))
    }
}
