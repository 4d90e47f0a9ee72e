name: Android

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions: {}

concurrency:
  group: android-${{ github.ref }}
  cancel-in-progress: true

jobs:
  app:
    name: Build both APKs and test them on an emulator
    runs-on: ubuntu-latest
    timeout-minutes: 90
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: 21
      - uses: gradle/actions/setup-gradle@v5
        with:
          gradle-version: 9.2.1
      # The emulator wants more than 7 GB free.
      - name: Free disk space
        run: sudo rm -rf /usr/share/dotnet /usr/local/.ghcup /opt/hostedtoolcache/CodeQL /usr/local/lib/android/sdk/ndk
      - uses: android-actions/setup-android@v3
        with:
          # The default also names `tools`, which Google no longer serves.
          packages: platform-tools
      - name: Install the NDK
        run: sdkmanager "ndk;$(sed -n 's/^ndk = "\(.*\)"/\1/p' android/gradle/libs.versions.toml)"
      - uses: dtolnay/rust-toolchain@stable
        with:
          targets: aarch64-linux-android, armv7-linux-androideabi, x86_64-linux-android
      - uses: Swatinem/rust-cache@v2
        with:
          save-if: ${{ github.ref == 'refs/heads/main' }}
      - name: Install cargo-ndk
        run: cargo install cargo-ndk --locked

      - name: Build the APK without the SDK
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends clang-19 lld-19
          TAPFS_MAVEN_REPOSITORY=$(gradle --quiet --project-dir android googleRepository)
          export TAPFS_MAVEN_REPOSITORY
          cargo xtask apk
      - name: Build the APK with Gradle
        run: gradle --project-dir android assembleRelease
      - uses: actions/upload-artifact@v7
        with:
          name: tapfs-apk
          path: |
            target/tapfs.apk
            android/app/build/outputs/apk/release/*.apk
          if-no-files-found: error

      - name: Let the emulator use KVM
        run: sudo chmod a+rw /dev/kvm
      - name: Test on an emulator
        uses: reactivecircus/android-emulator-runner@v2
        with:
          api-level: 34
          arch: x86_64
          profile: pixel_6
          script: |
            bash android/start-on-emulator.sh target/tapfs.apk
            gradle --project-dir android -Pabis=x86_64 connectedDebugAndroidTest
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: emulator-report
          path: android/app/build/reports/androidTests
