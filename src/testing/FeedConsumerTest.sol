// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig, PriceConverter} from "../libraries/PriceConverter.sol";
import {MockAggregator} from "./MockAggregator.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Test} from "forge-std/Test.sol";

/// @title FeedConsumerTest
/// @notice Inherit it and write `_deployConsumer` and `_usePrice`, to get a named test for each fault of a feed.
/// @dev Each fault test first checks that the consumer accepts a valid price, so one that always reverts passes none.
abstract contract FeedConsumerTest is Test {
    /// @notice The checks that a consumer may have a good reason to skip.
    enum Check {
        Sequencer,
        Bounds,
        CarriedOver,
        OtherDecimals,
        DecimalsChange
    }

    /// @notice A healthy feed, and the consumer's limits for it. Answers are in the feed's decimals.
    struct Scenario {
        uint8 decimals;
        int256 answer;
        int256 minAnswer;
        int256 maxAnswer;
        uint256 maxAge;
        uint256 gracePeriod;
    }

    MockAggregator internal mockFeed;
    MockAggregator internal mockSequencer;
    address private _consumer;

    /// @notice Deploys the consumer on `config.feed`, with as many of the other settings as it takes.
    function _deployConsumer(FeedConfig memory config) internal virtual returns (address consumer);

    /// @notice Makes the one call that acts on the price. It must revert if the consumer rejects the price, and only
    /// then.
    /// @return figure Any result that depends on the price but not on the feed's decimals, such as a value in USD.
    function _usePrice(address consumer) internal virtual returns (uint256 figure);

    /// @notice Override it to match limits that the consumer has built in.
    function _scenario() internal view virtual returns (Scenario memory) {
        return Scenario({
            decimals: 8, answer: 2000e8, minAnswer: 100e8, maxAnswer: 100_000e8, maxAge: 1 hours, gracePeriod: 1 hours
        });
    }

    /// @notice Return a reason to opt out of a check. Its tests then show as skipped, with that reason.
    function _reasonToSkip(Check) internal view virtual returns (string memory) {
        return "";
    }

    function setUp() public virtual {
        // A test starts at time 1, where nothing can be old.
        if (block.timestamp < 1_700_000_000) vm.warp(1_700_000_000);
        mockSequencer = new MockAggregator(0, 0, "L2 Sequencer Uptime Status Feed");
        mockSequencer.setSequencerUp(_scenario().gracePeriod + 30 days);
        _deployWithDecimals(_scenario().decimals);
    }

    /// @dev Needed to catch a revert, which only an external call can do.
    function callConsumer() external returns (uint256) {
        return _usePrice(_consumer);
    }

    function test_acceptsASoundPrice() public {
        _accepted("a sound price");
    }

    function test_acceptsAPriceJustWithinMaxAge() public {
        mockFeed.setStale(_scenario().maxAge - 1);
        _accepted("a price within maxAge");
    }

    function test_followsThePrice() public {
        _figureThatFollowsThePrice();
    }

    function test_refusesAZeroAnswer() public refuses("a zero answer") {
        mockFeed.setZeroAnswer();
    }

    function test_refusesANegativeAnswer() public refuses("a negative answer") {
        mockFeed.setNegativeAnswer();
    }

    function test_refusesAnUnfinishedRound() public refuses("an unfinished round") {
        mockFeed.setUnfinishedRound();
    }

    function test_refusesAFutureTimestamp() public refuses("a future timestamp") {
        mockFeed.setFutureTimestamp(_scenario().maxAge / 2 + 1);
    }

    function test_refusesAStalePrice() public refuses("a stale price") {
        mockFeed.setStale(_scenario().maxAge + 1);
    }

    function test_refusesARevertingFeed() public refuses("a reverting feed") {
        mockFeed.setReverting();
    }

    function test_refusesACarriedOverAnswer() public optional(Check.CarriedOver) refuses("a carried-over answer") {
        mockFeed.setCarriedOver();
    }

    function test_refusesAnAnswerAtTheLowerBound() public optional(Check.Bounds) refuses("the lower bound") {
        _setBound(_scenario().minAnswer);
    }

    function test_refusesAnAnswerAtTheUpperBound() public optional(Check.Bounds) refuses("the upper bound") {
        _setBound(_scenario().maxAnswer);
    }

    function test_refusesWhileTheSequencerIsDown() public optional(Check.Sequencer) refuses("a sequencer outage") {
        // Backdate the outage, or a consumer that checks only the grace period would reject it too.
        uint256 since = block.timestamp - _scenario().gracePeriod - 1;
        mockSequencer.updateRoundData(SafeCast.toUint80(mockSequencer.latestRound() + 1), 1, since, since);
    }

    function test_refusesDuringTheGracePeriod() public optional(Check.Sequencer) refuses("the grace period") {
        assertGt(_scenario().gracePeriod, 0, "the scenario has no grace period");
        mockSequencer.setSequencerUp(_scenario().gracePeriod - 1);
    }

    function test_refusesAnUnstartedSequencerFeed() public optional(Check.Sequencer) refuses("an unstarted sequencer") {
        mockSequencer.setSequencerNotStarted();
    }

    function test_readsAFeedWithOtherDecimals() public optional(Check.OtherDecimals) {
        uint256 expected = _figureThatFollowsThePrice();

        _deployWithDecimals(_otherDecimals());
        assertEq(_accepted("a feed with other decimals"), expected, "the consumer misread other decimals");
    }

    /// @dev This happens when a proxy moves to another aggregator. The consumer may revert, but must not misread the
    /// price.
    function test_survivesAChangeOfDecimals() public optional(Check.DecimalsChange) {
        uint256 expected = _figureThatFollowsThePrice();

        mockFeed.setDecimals(_otherDecimals());
        mockFeed.setMockPrice(_inDecimals(_scenario().answer, _otherDecimals()));
        try this.callConsumer() returns (uint256 figure) {
            assertEq(figure, expected, "the consumer misread a change of decimals");
        } catch {}
    }

    /// @dev A bound that stays in the old decimals lets a crashed price pass.
    function test_keepsItsBoundsThroughAChangeOfDecimals()
        public
        optional(Check.Bounds)
        optional(Check.DecimalsChange)
    {
        _accepted("a sound price");

        // More decimals make an unscaled lower bound ineffective, and fewer decimals an upper bound.
        bool rises = _otherDecimals() > _scenario().decimals;
        mockFeed.setDecimals(_otherDecimals());
        _setBound(_inDecimals(rises ? _scenario().minAnswer : _scenario().maxAnswer, _otherDecimals()));
        _assertRefused("a bound in other decimals");
    }

    modifier optional(Check check) {
        _skipIfOptedOut(check);
        _;
    }

    /// @dev The test's body causes the fault.
    modifier refuses(string memory fault) {
        _accepted("a sound price");
        _;
        _assertRefused(fault);
    }

    function _skipIfOptedOut(Check check) private {
        string memory reason = _reasonToSkip(check);
        if (bytes(reason).length != 0) vm.skip(true, reason);
    }

    function _assertRefused(string memory fault) private {
        (bool accepted,) = address(this).call(abi.encodeCall(this.callConsumer, ()));
        assertFalse(accepted, string.concat("the consumer accepted ", fault));
    }

    /// @dev Rolls the call back, so that a consumer which works only once does not seem to reject the fault.
    function _accepted(string memory what) private returns (uint256) {
        uint256 state = vm.snapshotState();
        (bool accepted, bytes memory reply) = address(this).call(abi.encodeCall(this.callConsumer, ()));
        assertTrue(accepted, string.concat("the consumer refused ", what, ", with ", vm.toString(reply)));
        vm.revertToState(state);
        return abi.decode(reply, (uint256));
    }

    /// @dev Checks that the result changes with the price. Otherwise equal results would prove nothing about decimals.
    function _figureThatFollowsThePrice() private returns (uint256 figure) {
        figure = _accepted("a sound price");

        int256 answer = _scenario().answer;
        mockFeed.setMockPrice(answer + answer / 200 + 1);
        assertNotEq(_accepted("a rise of 0.5%"), figure, "the figure of _usePrice does not follow the price");
        mockFeed.setMockPrice(answer);
    }

    /// @dev A bound of zero would be rejected as a zero answer, and the test would pass without checking a bound.
    function _setBound(int256 bound) private {
        assertGt(bound, 0, "the scenario lacks this bound; set it, or opt out of Check.Bounds");
        mockFeed.setMockPrice(bound);
    }

    function _deployWithDecimals(uint8 decimals) private {
        Scenario memory scenario = _scenario();
        mockFeed = new MockAggregator(decimals, _inDecimals(scenario.answer, decimals), "MOCK / USD");
        _consumer = _deployConsumer(
            FeedConfig({
                feed: mockFeed,
                maxAge: scenario.maxAge,
                minAnswer: SafeCast.toUint256(_inDecimals(scenario.minAnswer, decimals)),
                maxAnswer: SafeCast.toUint256(_inDecimals(scenario.maxAnswer, decimals)),
                sequencerFeed: mockSequencer,
                gracePeriod: scenario.gracePeriod
            })
        );
    }

    function _otherDecimals() private view returns (uint8) {
        return _scenario().decimals == 18 ? 8 : 18;
    }

    function _inDecimals(int256 answer, uint8 decimals) private view returns (int256) {
        return PriceConverter.rescale(answer, _scenario().decimals, decimals);
    }
}
