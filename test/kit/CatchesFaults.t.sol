// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {FeedConsumerTest} from "../../src/testing/FeedConsumerTest.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {NaiveConsumer} from "./NaiveConsumer.sol";
import {Test} from "forge-std/Test.sol";

enum Flaw {
    ChecksNothing,
    AlwaysReverts,
    WorksOnce,
    ConstantFigure,
    NoUpperBoundGiven,
    NoGracePeriodGiven,
    OwnLimits
}

/// @dev Its constructor's argument keeps forge from running it as a suite of its own.
contract FlawedSuite is FeedConsumerTest {
    Flaw private immutable FLAW;
    bool private used;
    mapping(Check => string) private reasons;
    uint8 private decimals = 8;
    FeedConfig private given;
    /// @dev The limits that `OwnLimits` applies, with bounds in the decimals that it was given.
    FeedConfig private limits;

    constructor(Flaw flaw) {
        FLAW = flaw;
    }

    function optOut(Check check, string memory reason) external {
        reasons[check] = reason;
    }

    function setDecimals(uint8 decimals_) external {
        decimals = decimals_;
        setUp();
    }

    function setLimits(FeedConfig memory limits_) external {
        limits = limits_;
    }

    function getGiven() external view returns (FeedConfig memory) {
        return given;
    }

    function _deployConsumer(FeedConfig memory config) internal override returns (address) {
        given = config;
        limits = config;
        return address(new NaiveConsumer(address(config.feed), 8));
    }

    function _usePrice(address consumer) internal override returns (uint256) {
        require(FLAW != Flaw.AlwaysReverts && !used);
        used = FLAW == Flaw.WorksOnce;
        if (FLAW == Flaw.OwnLimits) return PriceConverter.getPrice(limits);
        return FLAW == Flaw.ConstantFigure ? 1 : NaiveConsumer(consumer).priceOrZero();
    }

    function _scenario() internal view override returns (Scenario memory scenario) {
        scenario = super._scenario();
        if (FLAW == Flaw.NoUpperBoundGiven) scenario.maxAnswer = 0;
        if (FLAW == Flaw.NoGracePeriodGiven) scenario.gracePeriod = 0;
        scenario.answer = PriceConverter.rescale(scenario.answer, 8, decimals);
        scenario.minAnswer = PriceConverter.rescale(scenario.minAnswer, 8, decimals);
        scenario.maxAnswer = PriceConverter.rescale(scenario.maxAnswer, 8, decimals);
        if (decimals != 8) (scenario.decimals, scenario.gracePeriod) = (decimals, 40 days);
    }

    function _reasonToSkip(Check check) internal view override returns (string memory) {
        return reasons[check];
    }
}

contract KitCatchesFaultsTest is Test {
    FlawedSuite private suite;

    function test_eachFaultTestCatchesANaiveConsumer() public {
        _use(Flaw.ChecksNothing);
        _fails(suite.test_refusesAZeroAnswer, "accepted a zero answer");
        _fails(suite.test_refusesANegativeAnswer, "accepted a negative answer");
        _fails(suite.test_refusesAnUnfinishedRound, "accepted an unfinished round");
        _fails(suite.test_refusesAFutureTimestamp, "accepted a future timestamp");
        _fails(suite.test_refusesAStalePrice, "accepted a stale price");
        _fails(suite.test_refusesARevertingFeed, "accepted a reverting feed");
        _fails(suite.test_refusesACarriedOverAnswer, "accepted a carried-over answer");
        _fails(suite.test_refusesAnAnswerAtTheLowerBound, "accepted the lower bound");
        _fails(suite.test_refusesAnAnswerAtTheUpperBound, "accepted the upper bound");
        _fails(suite.test_refusesWhileTheSequencerIsDown, "accepted a sequencer outage");
        _fails(suite.test_refusesDuringTheGracePeriod, "accepted the grace period");
        _fails(suite.test_refusesAnUnstartedSequencerFeed, "accepted an unstarted sequencer");
        _fails(suite.test_readsAFeedWithOtherDecimals, "misread other decimals");
        _fails(suite.test_survivesAChangeOfDecimals, "misread a change of decimals");
        _fails(suite.test_keepsItsBoundsThroughAChangeOfDecimals, "accepted a bound in other decimals");

        suite.test_acceptsASoundPrice();
        suite.test_followsThePrice();
        suite.test_acceptsAPriceJustWithinMaxAge();
    }

    function test_aConsumerThatAlwaysRevertsPassesNothing() public {
        _use(Flaw.AlwaysReverts);
        _fails(suite.test_acceptsASoundPrice, "refused a sound price");
        _fails(suite.test_acceptsAPriceJustWithinMaxAge, "refused a price within maxAge");
        _fails(suite.test_refusesAStalePrice, "refused a sound price");
        _fails(suite.test_survivesAChangeOfDecimals, "refused a sound price");
        _fails(suite.test_keepsItsBoundsThroughAChangeOfDecimals, "refused a sound price");
    }

    function test_aConsumerThatWorksOnceIsNotCountedAsRefusing() public {
        _use(Flaw.WorksOnce);
        _fails(suite.test_refusesAStalePrice, "accepted a stale price");
    }

    function test_aConstantResultFailsTheDecimalsTests() public {
        _use(Flaw.ConstantFigure);
        _fails(suite.test_followsThePrice, "does not follow the price");
        _fails(suite.test_readsAFeedWithOtherDecimals, "does not follow the price");
    }

    function test_aMissingBoundFailsAndDoesNotPassAsAZeroAnswer() public {
        _use(Flaw.NoUpperBoundGiven);
        _fails(suite.test_refusesAnAnswerAtTheUpperBound, "opt out of Check.Bounds");
    }

    function test_aMissingGracePeriodIsNamed() public {
        _use(Flaw.NoGracePeriodGiven);
        _fails(suite.test_refusesDuringTheGracePeriod, "the scenario has no grace period");
    }

    function test_theConsumerIsGivenTheScenariosLimits() public {
        _use(Flaw.OwnLimits);
        FeedConfig memory given = suite.getGiven();
        assertEq(abi.encode(given.feed.decimals(), given.minAnswer, given.maxAnswer), abi.encode(8, 100e8, 100_000e8));
        assertEq(abi.encode(given.maxAge, given.gracePeriod), abi.encode(1 hours, 1 hours));
        assertEq(suite.callConsumer(), 2000e18);

        suite.setDecimals(18);
        given = suite.getGiven();
        assertEq(
            abi.encode(given.feed.decimals(), given.minAnswer, given.maxAnswer), abi.encode(18, 100e18, 100_000e18)
        );
        assertEq(abi.encode(given.maxAge, given.gracePeriod), abi.encode(1 hours, 40 days));
        assertEq(suite.callConsumer(), 2000e18);
    }

    function test_aLimitThatIsJustTooLaxIsCaught() public {
        _use(Flaw.OwnLimits);
        FeedConfig memory limits = suite.getGiven();
        (limits.maxAge, limits.gracePeriod) = (1 hours + 1, 1 hours - 2);
        (limits.minAnswer, limits.maxAnswer) = (100e8 - 1, 100_000e8 + 1);
        suite.setLimits(limits);

        _fails(suite.test_refusesAStalePrice, "accepted a stale price");
        _fails(suite.test_refusesDuringTheGracePeriod, "accepted the grace period");
        _fails(suite.test_refusesAnAnswerAtTheLowerBound, "accepted the lower bound");
        _fails(suite.test_refusesAnAnswerAtTheUpperBound, "accepted the upper bound");
    }

    function test_aConsumerMayAcceptOrRefuseExactlyAtALimit_butNotBeyond() public {
        _use(Flaw.OwnLimits);
        FeedConfig memory limits = suite.getGiven();
        limits.maxAge = 1 hours - 2;
        suite.setLimits(limits);
        _fails(suite.test_acceptsAPriceJustWithinMaxAge, "refused a price within maxAge");

        (limits.maxAge, limits.gracePeriod) = (1 hours - 1, 1 hours - 1);
        suite.setLimits(limits);
        suite.test_acceptsAPriceJustWithinMaxAge();
        suite.test_refusesDuringTheGracePeriod();
    }

    function test_anOutageIsOlderThanTheGracePeriod_soThatOnlyItsStatusRefusesIt() public {
        _use(Flaw.OwnLimits);
        suite.test_refusesWhileTheSequencerIsDown();
        (, int256 status, uint256 since,,) = suite.getGiven().sequencerFeed.latestRoundData();
        assertEq(status, 1);
        assertGt(vm.getBlockTimestamp() - since, 1 hours);
    }

    function test_unscaledBoundsAreCaught_whetherDecimalsRiseOrFall() public {
        _use(Flaw.OwnLimits);
        for (uint8 decimals = 8; decimals <= 18; decimals += 10) {
            suite.setDecimals(decimals);
            suite.test_readsAFeedWithOtherDecimals();
            assertEq(suite.getGiven().feed.decimals(), decimals == 8 ? 18 : 8);

            // One bound alone, as the other would refuse every price after the change.
            suite.setDecimals(decimals);
            FeedConfig memory limits = suite.getGiven();
            if (decimals == 8) limits.maxAnswer = 0;
            else limits.minAnswer = 0;
            suite.setLimits(limits);
            _fails(suite.test_keepsItsBoundsThroughAChangeOfDecimals, "accepted a bound in other decimals");
        }
    }

    function test_eachFault_takesItsSizeFromTheScenario() public {
        _use(Flaw.OwnLimits);
        suite.setDecimals(18);
        MockAggregator feed = MockAggregator(address(suite.getGiven().feed));
        uint256 time = vm.getBlockTimestamp();

        suite.test_followsThePrice();
        assertEq(feed.getAnswer(2), 2010e18 + 1);
        assertEq(feed.latestAnswer(), 2000e18);
        suite.test_acceptsAPriceJustWithinMaxAge();
        assertEq(feed.latestTimestamp(), time - 1 hours + 1);
        suite.test_refusesAStalePrice();
        assertEq(feed.latestTimestamp(), time - 1 hours - 1);
        feed.setMockPrice(2000e18);
        suite.test_refusesAFutureTimestamp();
        assertEq(feed.latestTimestamp(), time + 30 minutes + 1);
    }

    function test_aChangeOfDecimals_keepsThePrice_orTakesItToABound() public {
        _use(Flaw.OwnLimits);
        MockAggregator feed = MockAggregator(address(suite.getGiven().feed));
        suite.test_survivesAChangeOfDecimals();
        assertEq(abi.encode(feed.decimals(), feed.latestAnswer()), abi.encode(18, 2000e18));

        feed.setDecimals(8);
        feed.setMockPrice(2000e8);
        suite.test_keepsItsBoundsThroughAChangeOfDecimals();
        assertEq(abi.encode(feed.decimals(), feed.latestAnswer()), abi.encode(18, 100e18));

        suite.setDecimals(18);
        feed = MockAggregator(address(suite.getGiven().feed));
        suite.test_keepsItsBoundsThroughAChangeOfDecimals();
        assertEq(abi.encode(feed.decimals(), feed.latestAnswer()), abi.encode(8, 100_000e8));
    }

    function test_anOptOutSkipsOnlyItsOwnTests() public {
        _use(Flaw.ChecksNothing);
        for (uint8 i; i <= uint8(type(FeedConsumerTest.Check).max); ++i) {
            FeedConsumerTest.Check check = FeedConsumerTest.Check(i);
            suite.optOut(check, "-");
            bool sequencer = check == FeedConsumerTest.Check.Sequencer;
            bool bounds = check == FeedConsumerTest.Check.Bounds;
            bool change = check == FeedConsumerTest.Check.DecimalsChange;
            _isSkipped(suite.test_refusesWhileTheSequencerIsDown, sequencer);
            _isSkipped(suite.test_refusesDuringTheGracePeriod, sequencer);
            _isSkipped(suite.test_refusesAnUnstartedSequencerFeed, sequencer);
            _isSkipped(suite.test_refusesAnAnswerAtTheLowerBound, bounds);
            _isSkipped(suite.test_refusesAnAnswerAtTheUpperBound, bounds);
            _isSkipped(suite.test_refusesACarriedOverAnswer, check == FeedConsumerTest.Check.CarriedOver);
            _isSkipped(suite.test_readsAFeedWithOtherDecimals, check == FeedConsumerTest.Check.OtherDecimals);
            _isSkipped(suite.test_survivesAChangeOfDecimals, change);
            _isSkipped(suite.test_keepsItsBoundsThroughAChangeOfDecimals, bounds || change);
            suite.optOut(check, "");
        }
    }

    /// @dev Forge honours a skip only at a test's top level. Here it answers with an error that names the cheatcode.
    function _isSkipped(function() external kitTest, bool isSkipped) private {
        _fails(kitTest, isSkipped ? "skip" : "the consumer");
    }

    function _use(Flaw flaw) private {
        suite = new FlawedSuite(flaw);
        suite.setUp();
    }

    function _fails(function() external kitTest, string memory expected) private {
        try kitTest() {
            revert(string.concat("passed, and should have said: ", expected));
        } catch (bytes memory reason) {
            // Past its selector, the reason is one string.
            bytes memory encoded = new bytes(reason.length - 4);
            for (uint256 i; i < encoded.length; ++i) {
                encoded[i] = reason[i + 4];
            }
            string memory message = abi.decode(encoded, (string));
            assertTrue(vm.contains(message, expected), message);
        }
    }
}
